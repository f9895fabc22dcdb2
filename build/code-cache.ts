/** Makes V8's code cache for the command line; see src/cli/launcher.ts. */
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Leaves the program as the launcher wants it. esbuild escapes other characters everywhere but in regular expressions. */
export function wrapProgram(path: string): void {
  const escaped = (letter: string): string => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const ascii = readFileSync(path, 'utf8').replace(/[\u0080-\uffff]/g, escaped);
  writeFileSync(path, `(function (require, __dirname) {${ascii}\n})`);
}

/** Typical runs, each of which adds the code that it needs to the launcher's cache. */
const REHEARSALS = [
  ['firmware/examples/beacon.hex', '--probe', 'PB1', '--duration', '2s'],
  ['firmware/images/mic-sampler-fifo.elf', '--json', '--duration', '2s'],
  ['firmware/examples/beacon.hex', '--board', 'uno', '--duration', '1cycles'],
];

export function saveCodeCache(folder: string): void {
  const env = { ...process.env, TOSSTI_SIM_SAVE_CODE_CACHE: '1' };
  for (const args of REHEARSALS)
    execFileSync(process.execPath, [join(folder, 'cli.cjs'), ...args], { env, stdio: 'pipe' });
}
