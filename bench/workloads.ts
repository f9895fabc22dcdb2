/** The programs that the benchmark runs, and how they are built. */
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { uno } from '../src/boards/arduino.ts';
import type { Board } from '../src/boards/board.ts';
import { MICAZ } from '../src/boards/micaz.ts';
import { packagePath } from '../src/files/package-root.ts';
import { imagePath } from '../src/tossti/paper/images.ts';
import { SCRATCH } from './processes.ts';

export interface Workload {
  readonly name: string;
  /** The simulated time of a long run. */
  readonly seconds: number;
  /** AVRtest and avr8js have none of the ATmega128's peripherals, and simavr no radio. */
  readonly needs: 'cpu' | 'chip' | 'radio';
  /** Without one, it is built from bench/workloads. */
  readonly image?: string;
  /** An Arduino sketch runs on the Uno, and everything else on the micaZ. */
  readonly sketch?: true;
}

export const WORKLOADS: readonly Workload[] = [
  { name: 'compute', seconds: 150, needs: 'cpu' },
  { name: 'busy-wait', seconds: 150, needs: 'chip' },
  { name: 'duty-cycle', seconds: 3 * 3600, needs: 'chip' },
  { name: 'interrupts', seconds: 150, needs: 'chip' },
  { name: 'task-queue', seconds: 150, needs: 'cpu' },
  { name: 'printf', seconds: 150, needs: 'cpu' },
  { name: 'soft-float', seconds: 150, needs: 'cpu' },
  { name: 'large-code', seconds: 150, needs: 'cpu' },
  { name: 'arduino', seconds: 150, needs: 'chip', sketch: true },
  { name: 'mic-sampler', seconds: 600, needs: 'radio', image: imagePath('static') },
];

export interface Program {
  readonly image: string;
  readonly board: Board;
}

export function programOf(
  workload: Pick<Workload, 'name' | 'image' | 'sketch'>,
  flags: readonly string[] = [],
): Program {
  const { name, image, sketch } = workload;
  if (sketch) return { image: buildSketch(name, flags), board: uno() };
  return { image: image ? packagePath(image) : buildWorkload(name, flags), board: MICAZ };
}

/** The path of an image built from a file of bench/workloads. */
export function buildWorkload(name: string, flags: readonly string[] = []): string {
  const image = join(SCRATCH, `${name}${flags.join('')}.elf`);
  const source = packagePath('bench/workloads', `${name}.c`);
  execFileSync('avr-gcc', ['-mmcu=atmega128', '-Os', '-std=gnu11', ...flags, '-o', image, source, '-lm']);
  return image;
}

const ARDUINO = '/usr/share/arduino/hardware/arduino/avr';

/** The same for a sketch, on Debian's Arduino core for the Uno and with the Arduino IDE's optimisations. */
function buildSketch(name: string, flags: readonly string[]): string {
  const image = join(SCRATCH, `${name}${flags.join('')}.elf`);
  const core = join(ARDUINO, 'cores/arduino');
  const needed = /^(main|abi|hooks|wiring(_analog|_digital)?|HardwareSerial0?|Print|WMath)\.c/;
  execFileSync('avr-gcc', [
    ...[
      '-mmcu=atmega328p',
      '-Os',
      '-flto',
      '-w',
      '-std=gnu++11',
      '-fno-exceptions',
      '-Wl,--gc-sections',
      '-DF_CPU=16000000L',
    ],
    ...[...flags, `-I${core}`, `-I${join(ARDUINO, 'variants/standard')}`, '-o', image],
    ...readdirSync(core).flatMap((file) => (needed.test(file) ? [join(core, file)] : [])),
    ...['-x', 'c++', packagePath('bench/workloads', `${name}.ino`), '-lm'],
  ]);
  return image;
}
