import { execFileSync } from 'node:child_process';
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { BEACON, BIN, cli, scratchFolder } from '../support/cli.ts';

const folder = scratchFolder();
const CACHE = `main-${process.version}.cache`;
const ARGS = [BEACON, '--duration', '1s', '--probe', 'PB1', '--json'];

test('a version of Node that has no code cache, or turns it down, makes its own in the first run that simulates', () => {
  for (const name of ['cli.cjs', 'main.cjs']) copyFileSync(join(dirname(BIN), name), join(folder, name));
  const env = { ...process.env, NODE_OPTIONS: '' };
  const run = (args, flags = []) =>
    execFileSync(process.execPath, [...flags, join(folder, 'cli.cjs'), ...args], { env, encoding: 'utf8' });
  const cached = () => readFileSync(join(folder, CACHE));

  run(['--version']);
  run(ARGS, ['--max-old-space-size=500']);
  expect(readdirSync(folder).sort()).toEqual(['cli.cjs', 'main.cjs']);

  writeFileSync(join(folder, CACHE), 'made by another build of this version'.repeat(10));
  run(ARGS);
  const made = cached();
  expect(made.length).toBeGreaterThan(100_000);
  expect(run(ARGS)).toBe(cli(ARGS).stdout);
  expect(cached().equals(made)).toBe(true);
  expect(readdirSync(folder).sort()).toEqual(['cli.cjs', CACHE, 'main.cjs']);
});
