// The manual against the command line: its examples run, and it names every flag and field.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { COMMANDS } from '../../src/cli/commands.ts';
import { ROOT } from '../support/avr.ts';
import { BEACON, BIN, cli, cliJson, scratchFolder } from '../support/cli.ts';

const names = ['.', 'docs'].flatMap((folder) => readdirSync(join(ROOT, folder)).map((name) => join(folder, name)));
const pages = new Map(
  names.filter((name) => name.endsWith('.md')).map((name) => [name, readFileSync(join(ROOT, name), 'utf8')]),
);
const reference = pages.get(join('docs', 'cli.md'));

const flagsIn = (text) => text.match(/(?<![\w=-])--[a-z][a-z-]*/g) ?? [];
const flagsOf = new Map(
  ['', ...Object.keys(COMMANDS)].map((command) => {
    const rows = cli([command, '--help'].filter(Boolean)).stdout.matchAll(/^ {2}(?:-\w,| {3}) (--[a-z-]+)/gm);
    return [command, [...rows].map(([, flag]) => flag)];
  }),
);

const INVOCATION = /(?:^|\| )tossti-sim ([^|#]*)/;

/** Each command line in a code block, with the `printf` and `echo` lines above it, which write its inputs. */
const examples = [...pages].flatMap(([page, text]) =>
  [...text.matchAll(/^```.*\n([\s\S]*?)^```/gm)].flatMap(([, block]) => {
    const lines = block
      .replace(/\\\n/g, '')
      .replace(/^\$ |\bnpx /gm, '')
      .split('\n');
    return lines.flatMap((line, i) => {
      const args = INVOCATION.exec(line)?.[1];
      const setUp = lines.slice(0, i).filter((earlier) => /^(printf|echo) [^|]*$/.test(earlier));
      return args ? [{ page, line, args, setUp }] : [];
    });
  }),
);

const commandOf = (args) => Object.keys(COMMANDS).find((command) => args.split(' ')[0] === command) ?? '';
const usesShippedFiles = ({ args }) => /\bfirmware\//.test(args) || /^(paper|--help|--version)\b/.test(args);
const waitsForPeople = ({ args }) => /--gdb|--uart-tcp|--real-time/.test(args);

// As seen from the package's root, and from a project that has installed it.
const folder = scratchFolder();
cpSync(join(ROOT, 'firmware'), join(folder, 'firmware'), { recursive: true });
for (const inside of ['node_modules/.bin', 'docs']) mkdirSync(join(folder, inside), { recursive: true });
symlinkSync(folder, join(folder, 'node_modules/tossti-sim'));
writeFileSync(join(folder, 'node_modules/.bin/tossti-sim'), '#!/bin/sh\nexec "$NODE" "$BIN" "$@"\n', { mode: 0o755 });
const env = {
  ...process.env,
  NODE: process.execPath,
  BIN,
  PATH: join(folder, 'node_modules/.bin') + delimiter + process.env.PATH,
};

const runnable = examples.filter((example) => usesShippedFiles(example) && !waitsForPeople(example));

test('the examples are found', () => expect(runnable.length).toBeGreaterThan(10));

test.each(runnable)('$page: $args', ({ line, setUp }) => {
  const script = [...setUp, line].join('\n');
  const { status, stderr } = spawnSync('bash', ['-eo', 'pipefail', '-c', script], {
    cwd: folder,
    env,
    timeout: 50_000,
  });
  expect(status, stderr.toString()).toBe(0);
});

test("every example's flags exist", () => {
  const unknown = ({ args }) => flagsIn(args).some((flag) => !flagsOf.get(commandOf(args)).includes(flag));
  expect(examples.filter(unknown)).toEqual([]);
});

test.each([...flagsOf])('every flag of tossti-sim %s is documented', (command, flags) => {
  const about = [...pages.values()].filter((text) => text.includes(`tossti-sim ${command}`));
  const documented = flagsIn(command ? about.join('\n') : reference);
  expect(flags).toContain('--help');
  expect(flags.filter((flag) => flag !== '--help' && !documented.includes(flag))).toEqual([]);
});

test('every field of the JSON report is documented', () => {
  const report = cliJson([BEACON, '--probe', 'PC0', '--duration', '300ms']);
  const [probe] = report.probes;
  const fields = [report, probe, probe.pulses[0], report.frames[0], report.uart0, report.stack].flatMap(Object.keys);
  expect(fields.filter((field) => !reference.includes(`\`${field}\``))).toEqual([]);
});

/** As GitHub makes them from the headings. A comment in a code block is no heading. */
const anchorsIn = (text) =>
  [...text.replace(/^```[\s\S]*?^```/gm, '').matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('links between the pages lead somewhere', () => {
  const read = (path) => readFileSync(join(ROOT, path), 'utf8');
  const others = ['docs/example/README.md', 'firmware/nesc/README.md', 'bench/pairs/README.md'];
  const broken = [...pages.keys(), ...others].flatMap((page) =>
    [...read(page).matchAll(/\]\(([\w./-]*)(?:#([^)]*))?\)/g)].flatMap(([link, target, anchor]) => {
      const path = target ? join(dirname(page), target) : page;
      return existsSync(join(ROOT, path)) && (!anchor || anchorsIn(read(path)).includes(anchor)) ? [] : [page + link];
    }),
  );
  expect(broken).toEqual([]);
});

test('the README links to every page', () => {
  const readme = pages.get('README.md');
  expect([...pages.keys()].filter((page) => page !== 'README.md' && !readme.includes(`](${page})`))).toEqual([]);
});
