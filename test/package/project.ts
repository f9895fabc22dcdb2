// A user's project outside the checkout: docs/example, with the packed tarball installed.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { ROOT } from '../support/avr.ts';
import { scratchFolder } from '../support/cli.ts';

export const project = scratchFolder();
const copy = scratchFolder();

/** Without the marks of the test runner around it, which would change how another behaves. */
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(VITEST|FORCE_COLOR)/.test(name))),
  NO_COLOR: '1',
};

export const run = (command, args, cwd = project) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });

/** For a command whose output explains its failure. */
export function attempt(command, args) {
  const { status, stdout, stderr } = spawnSync(command, args, { cwd: project, env, encoding: 'utf8' });
  return { status, output: stdout + stderr };
}

/** One of the checkout's own development tools. */
export const tool = (name) => join(ROOT, 'node_modules/.bin', name);

export const write = (name, text) => writeFileSync(join(project, name), text);

/** Packs a copy, because packing builds, and returns the tarball's path. */
export function packAndInstall() {
  cpSync(ROOT, copy, {
    recursive: true,
    filter: (path) => !/^(\.git|node_modules|dist|test)$/.test(relative(ROOT, path)),
  });
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  const tarball = join(copy, run('npm', ['pack', '--silent'], copy).trim().split('\n').at(-1));
  cpSync(join(ROOT, 'docs/example'), project, {
    recursive: true,
    filter: (path) => !/example.(node_modules|build)/.test(path),
  });
  run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', tarball]);
  run('npm', ['run', 'build']);
  return tarball;
}

const manual = ['testing', 'mote', 'matchers', 'verdicts', 'energy']
  .map((page) => readFileSync(join(ROOT, `docs/${page}.md`), 'utf8'))
  .join('');

/** The code blocks in one language, from the pages whose examples use the example project. */
export const blocksOf = (language) =>
  [...manual.matchAll(/^```(\w+)\n(.*?)^```$/gms)].filter(([, given]) => given === language).map(([, , code]) => code);

/** Writes out the example whose first line is a comment with this file name. */
export const writeExample = (name) =>
  write(
    name,
    blocksOf('js').find((code) => code.startsWith(`// ${name}\n`)),
  );

/** Its TypeScript examples as one vitest file, each with a mote that has booted. */
export function examplesAsTests() {
  const IMPORT = /^import .*\n/gm;
  const blocks = blocksOf('ts');
  const tests = blocks
    .map((code) => code.replace(IMPORT, ''))
    .map((code, i) => (/^test\(/m.test(code) ? code : `test('example ${i + 1}', async () => {\n${code}});`));
  return `import { beforeEach } from 'vitest';
    ${[...new Set(blocks.flatMap((code) => code.match(IMPORT) ?? []))].join('')}
    let mote: Mote;
    beforeEach(async () => {
      mote = new Mote(await loadFirmware('build/micaz/main.exe'));
      mote.runUntil(() => mote.uart0.text === 'ready\\n');
    });
    ${tests.join('\n')}`;
}
