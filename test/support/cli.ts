// Runs the command line as a process. It is built once for each state of the source, and never changed after that.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { ROOT } from './avr.ts';

const CACHE = join(ROOT, 'node_modules/.cache/test-builds');
const HOUR = 3_600_000;

function sourceKey() {
  const inside = (folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name));
  const files = [
    'package.json',
    'package-lock.json',
    'tsup.config.ts',
    ...['build', 'src', 'peripherals'].flatMap(inside),
  ];
  const stamps = files.map((file) => [file, statSync(join(ROOT, file), { throwIfNoEntry: false })?.mtimeMs]);
  return createHash('sha256').update(JSON.stringify(stamps)).digest('hex').slice(0, 16);
}

/** The folder that holds one of the builds which tsup.config.ts exports by name. */
export async function built(name) {
  const folder = join(CACHE, `${name}-${sourceKey()}`);
  if (existsSync(folder)) return folder;
  mkdirSync(CACHE, { recursive: true });
  for (const old of readdirSync(CACHE).map((entry) => join(CACHE, entry))) {
    const age = Date.now() - statSync(old, { throwIfNoEntry: false })?.mtimeMs;
    if (age > HOUR) rmSync(old, { recursive: true, force: true });
  }
  const outDir = mkdtempSync(`${folder}-`);
  const [{ build }, configs] = await Promise.all([import('tsup'), import('../../tsup.config.ts')]);
  await build({ ...configs[name], config: false, outDir });
  try {
    renameSync(outDir, folder);
  } catch (error) {
    if (!existsSync(folder)) throw error;
    rmSync(outDir, { recursive: true });
  }
  return folder;
}

export const BIN = join(await built('bin'), 'cli.cjs');
export const BEACON = join(ROOT, 'firmware/examples/beacon.hex');

export function cli(args, options = {}) {
  const settings = { encoding: 'utf8', cwd: ROOT, maxBuffer: 64 << 20, timeout: 50_000, ...options };
  const { status, stdout, stderr } = spawnSync(process.execPath, [BIN, ...args], settings);
  return { status, stdout, stderr };
}

export const cliJson = (args, options) => JSON.parse(cli([...args, '--json'], options).stdout);

/** A folder outside the checkout, removed after the file's tests. Call it outside any test. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'tossti-sim-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
