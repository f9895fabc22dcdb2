// Builds sketches on Debian's Arduino core. The core and its libraries are compiled once for each board, and cached.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildFor, ROOT } from './avr.ts';

export const ARDUINO = '/usr/share/arduino/hardware/arduino/avr';
const CACHE = join(ROOT, 'node_modules/.cache/test-firmware');
const BOARDS = {
  uno: { mcu: 'atmega328p', variant: 'standard', macro: 'ARDUINO_AVR_UNO' },
  mega: { mcu: 'atmega2560', variant: 'mega', macro: 'ARDUINO_AVR_MEGA2560' },
};
const LIBRARIES = ['EEPROM/src', 'SPI/src', 'SoftwareSerial/src', 'Wire/src', 'Wire/src/utility'];
const FOLDERS = ['cores/arduino', ...LIBRARIES.map((name) => `libraries/${name}`)].map((name) => join(ARDUINO, name));
const CXX = ['-std=gnu++11', '-fpermissive', '-fno-exceptions', '-fno-threadsafe-statics'];

/** The Arduino IDE's flags, but for -flto, with which each sketch would compile the core again. */
const flagsFor = ({ variant, macro }) => [
  ...['-Os', '-gdwarf-2', '-w', '-ffunction-sections', '-fdata-sections', '-DF_CPU=16000000L', '-DARDUINO=10819'],
  ...[`-D${macro}`, '-DARDUINO_ARCH_AVR', '-DDECIMAL_DIG=__DECIMAL_DIG__'],
  ...[...FOLDERS, join(ARDUINO, 'variants', variant)].map((folder) => `-I${folder}`),
];

function coreFor(board) {
  const flags = [`-mmcu=${board.mcu}`, ...flagsFor(board)];
  const inputs = [flags, execFileSync('avr-gcc', ['--version']), readFileSync(join(ARDUINO, 'platform.txt'))];
  const archive = join(CACHE, `arduino-${createHash('sha256').update(inputs.join()).digest('hex').slice(0, 20)}.a`);
  if (existsSync(archive)) return archive;
  mkdirSync(CACHE, { recursive: true });
  const cwd = mkdtempSync(`${archive}-`);
  const sources = FOLDERS.flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)));
  const compile = (pattern, more) =>
    execFileSync('avr-gcc', [...flags, ...more, '-c', ...sources.filter((name) => pattern.test(name))], { cwd });
  compile(/\.c$/, ['-std=gnu11']);
  compile(/(?<!CDC|USB\w*)\.cpp$/, CXX);
  // This file's object would otherwise have the same name as wiring_pulse.c's.
  compile(/wiring_pulse\.S$/, ['-o', 'pulse.o']);
  execFileSync('avr-ar', ['rcs', 'core.a', ...readdirSync(cwd)], { cwd });
  renameSync(join(cwd, 'core.a'), archive);
  rmSync(cwd, { recursive: true });
  return archive;
}

/** The path of an ELF file for `uno` or `mega`. Functions have to be declared before they are used. */
export function buildSketch(name, path) {
  const board = BOARDS[name];
  const source = `#include <Arduino.h>\n#line 1 ${JSON.stringify(path)}\n${readFileSync(path, 'utf8')}`;
  return buildFor(board.mcu, source, 'cpp', [...flagsFor(board), ...CXX, '-Wl,--gc-sections', coreFor(board), '-lm']);
}
