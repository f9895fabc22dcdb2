import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { loadFirmware } from '../../src/index.ts';
import { buildC } from '../support/avr.ts';
import { BEACON, cliJson } from '../support/cli.ts';

const elf = buildC(readFileSync(BEACON.replace(/hex$/, 'c'), 'utf8'));

test('the example image is what its source builds', async () => {
  const [shipped, fresh] = await Promise.all([BEACON, elf].map((path) => loadFirmware(path)));
  // Another compiler lays the code out differently, so there only the behaviour can be compared.
  if (execFileSync('avr-gcc', ['-dumpversion'], { encoding: 'utf8' }).startsWith('5.4.')) {
    expect(shipped.flash).toEqual(fresh.flash);
  }
  const [a, b] = [BEACON, elf].map((path) => cliJson([path, '--duration', '1s']));
  expect([a.uart0, a.frames.map(({ hex }) => hex)]).toEqual([b.uart0, b.frames.map(({ hex }) => hex)]);
});

test('the run command has no import() of a file, which would keep constants from being inlined', async () => {
  const { metafile } = await build({
    entryPoints: ['src/cli/main.ts'],
    bundle: true,
    platform: 'node',
    format: 'esm',
    packages: 'external',
    external: ['./subcommands.ts'],
    metafile: true,
    write: false,
  });
  const imports = Object.values(metafile.inputs).flatMap((input) => input.imports);
  expect(imports.filter(({ kind }) => kind === 'dynamic-import').map(({ path }) => path)).toEqual(['./subcommands.ts']);
});
