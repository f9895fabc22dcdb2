/** The other simulators. Each function prepares a run, untimed, and returns a job that times it as a whole process. */
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../src/files/package-root.ts';
import { readFirmware } from '../src/library/loading/load-firmware.ts';
import { SCRATCH, timeProcess } from './processes.ts';
import type { Program } from './workloads.ts';

/** Returns the seconds that it took. */
export type Job = () => number;

let simavrRun: string | undefined;

function buildSimavrRun(): string {
  const path = join(SCRATCH, 'simavr-run');
  const source = packagePath('bench/simavr-run.c');
  execFileSync('gcc', ['-O2', source, '-o', path, '-I/usr/include/simavr', '-lsimavr', '-lelf']);
  return path;
}

export function simavr({ image, board }: Program, seconds: number): Job {
  simavrRun ??= buildSimavrRun();
  const command = simavrRun;
  return () => timeProcess(command, [image, String(seconds), board.mcu.name, String(board.clockHz)]).seconds;
}

/** avr8js simulates this part of the time, since all of it would take minutes. */
const AVR8JS_SHARE = 0.1;

export function avr8js({ image, board }: Program, seconds: number): Job {
  const flash = join(SCRATCH, 'flash.bin');
  writeFileSync(flash, readFirmware(image).flash);
  const args = [packagePath('bench/avr8js-run.mjs'), flash, String(seconds * AVR8JS_SHARE * board.clockHz)];
  return () => timeProcess(process.execPath, args).seconds / AVR8JS_SHARE;
}

/** How far the cycles that AVRtest reports may be from ours, as a fraction. */
const AVRTEST_TOLERANCE = 0.001;
const AVRTEST_FIRST_COUNT = 4_000_000;
const AVRTEST_TRIES = 8;

/** AVRtest stops after a count of instructions. Trial runs find the count that takes `seconds` by its own cycles. */
export function avrtest(path: string, { image, board }: Program, seconds: number): Job {
  const wanted = seconds * board.clockHz;
  const isClose = (cycles: number): boolean => Math.abs(cycles / wanted - 1) <= AVRTEST_TOLERANCE;
  let count = AVRTEST_FIRST_COUNT;
  const run = (): { took: number; cycles: number } => {
    const { seconds: took, stdout } = timeProcess(path, ['-mmcu=avr51', '-m', String(count), image]);
    const cycles = /status: TIMEOUT.*total cycles: (\d+)/s.exec(stdout)?.[1];
    if (!cycles) throw new Error(`${path} did not run ${image} for ${count} instructions:\n${stdout}`);
    return { took, cycles: Number(cycles) };
  };
  for (let tries = 0; tries < AVRTEST_TRIES; tries++) {
    const { cycles } = run();
    if (isClose(cycles)) break;
    count = Math.round((count * wanted) / cycles);
  }
  return () => {
    const { took, cycles } = run();
    if (!isClose(cycles)) throw new Error(`AVRtest ran ${image} for ${cycles} cycles, and not ${wanted}`);
    return took;
  };
}
