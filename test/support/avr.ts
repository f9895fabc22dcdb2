// Builds test firmware with avr-gcc. Images are cached by their source and their compiler, under node_modules.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseFirmware } from '../../src/image/parse.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CASES = join(ROOT, 'test/cases');
const CACHE = join(ROOT, 'node_modules/.cache/test-firmware');

const headers = readdirSync(CASES)
  .filter((name) => name.endsWith('.h'))
  .map((name) => readFileSync(join(CASES, name), 'utf8'));

/** Tells one avr-gcc from another, also a wrapper that only adds flags, without the cost of starting it. */
function identifyCompiler() {
  const path = (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, 'avr-gcc'))
    .find(existsSync);
  if (!path) return null;
  const { size, mtimeMs } = statSync(path);
  return [realpathSync(path), size, mtimeMs];
}
const compiler = identifyCompiler();

/** avr-gcc's major version, as in 5 for 5.4. */
export const gccRelease = () => Number.parseInt(execFileSync('avr-gcc', ['-dumpversion'], { encoding: 'utf8' }), 10);

const build = (source, extension, flags) => buildFor('atmega128', source, extension, flags);

export function buildFor(mcu, source, extension, flags) {
  const key = createHash('sha256')
    .update(JSON.stringify([mcu, source, extension, flags, headers, compiler]))
    .digest('hex')
    .slice(0, 20);
  const image = join(CACHE, `${key}.elf`);
  if (!existsSync(image)) {
    mkdirSync(CACHE, { recursive: true });
    const file = join(CACHE, `${key}-${process.pid}.${extension}`);
    writeFileSync(file, source);
    execFileSync('avr-gcc', [`-mmcu=${mcu}`, `-I${CASES}`, '-o', `${file}.elf`, file, ...flags]);
    renameSync(`${file}.elf`, image);
  }
  return image;
}

/** The path of an ELF file built from C. The source may include "case.h" and "radio.h". */
export function buildC(source, flags = []) {
  return build(source, 'c', ['-Os', '-std=gnu11', ...flags]);
}

// A true comparison is -1 to the assembler.
const PRELUDE = `#define __SFR_OFFSET 0
#include <avr/io.h>
#define MEM(name) ((name) + (((name) < 0x40) & 0x20))
`;

/**
 * The path of an ELF file built from assembly that starts at address 0. IN and OUT take a register's name, LDS and STS
 * `MEM(name)`.
 */
export function buildAssembly(source, flags = []) {
  return build(`${PRELUDE}${source}\n`, 'S', ['-nostartfiles', '-nostdlib', ...flags]);
}

const load = (image) => parseFirmware(readFileSync(image), image);

export const compileC = (source, flags) => load(buildC(source, flags));
export const assemble = (source, flags) => load(buildAssembly(source, flags));
