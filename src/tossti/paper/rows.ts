/** The paper's figures, and how each of ours follows from the readings. */
import type { Firmware } from '../../image/firmware.ts';
import type { Scheduler } from '../tasks.ts';
import { imagePath, PINS, type Signal } from './images.ts';
import type { Readings } from './oscilloscope.ts';
import { mcuMilliwatts, systemMilliwatts } from './power.ts';
import type { PaperRow } from './types.ts';

export type ByScheduler<T> = Readonly<Record<Scheduler, T>>;

const INTEGRATED_FUNCTION = 'sendAndSample';

/** Rounds to three decimals, which for a time is the nanosecond. */
export const rounded = (value: number): number => Number(value.toFixed(3));

const saving = (before: number, after: number): number => 100 * (1 - after / before);

function row(id: string, label: string, unit: PaperRow['unit'], paper: number | null, measured: number): PaperRow {
  const difference = paper === null ? null : rounded(measured - paper);
  return { id, label, unit, paper, measured: rounded(measured), difference };
}

function source(scheduler: Scheduler, signal: Signal): Pick<PaperRow, 'image' | 'probe'> {
  return { image: imagePath(scheduler), probe: PINS[signal] };
}

export function timeRows(readings: ByScheduler<Readings>): PaperRow[] {
  const pulse = (id: string, label: string, paper: number, scheduler: Scheduler, signal: Signal): PaperRow => ({
    ...row(id, label, 'us', paper, readings[scheduler].us[signal]),
    ...source(scheduler, signal),
  });
  const [fifo, dynamic, merged] = [readings.fifo.us, readings.dynamic.us, readings.static.us];
  return [
    pulse('task.getSamples', 'getSamplesTask', 77.7, 'fifo', 'getSamples'),
    pulse('task.startSend', 'startSend', 200.5, 'fifo', 'startSend'),
    // With the settings that ship, startSend's pulse brackets getSamplesTask's. With a slow ADC clock it ends first.
    { ...row('task.integrated', 'Both, integrated', 'us', 229, merged.eitherTask), ...source('static', 'startSend') },
    row('task.saving', 'Task time saved', '%', 17.7, saving(fifo.eitherTask, merged.eitherTask)),
    pulse('fifo.active', 'Active time, FIFO', 514, 'fifo', 'active'),
    pulse('dynamic.active', 'Active time, dynamic', 566.5, 'dynamic', 'active'),
    pulse('static.active', 'Active time, static', 481.5, 'static', 'active'),
    row('dynamic.saving', 'Active time saved, dynamic', '%', -10.2, saving(fifo.active, dynamic.active)),
    row('static.saving', 'Active time saved, static', '%', 6.3, saving(fifo.active, merged.active)),
    row('fifo.sched', 'SCHED in a period, FIFO', 'us', null, fifo.sched),
    row('dynamic.sched', 'SCHED in a period, dynamic', 'us', null, dynamic.sched),
    row('static.sched', 'SCHED in a period, static', 'us', null, merged.sched),
  ];
}

export function powerRows(readings: ByScheduler<Readings>): PaperRow[] {
  const [fifo, merged] = [readings.fifo.us.active, readings.static.us.active];
  return [
    row('fifo.mcuPower', 'MCU power, FIFO', 'mW', 7.54, mcuMilliwatts(fifo)),
    row('static.mcuPower', 'MCU power, static', 'mW', 7.19, mcuMilliwatts(merged)),
    row('fifo.systemPower', 'System power, FIFO', 'mW', 38.92, systemMilliwatts(fifo)),
    row('static.systemPower', 'System power, static', 'mW', 38.57, systemMilliwatts(merged)),
  ];
}

export function flashRows(images: ByScheduler<Firmware>): PaperRow[] {
  const integrated = images.static.symbols.find(({ name }) => name === INTEGRATED_FUNCTION);
  if (!integrated?.size) throw new Error(`${images.static.name} has no function ${INTEGRATED_FUNCTION}`);
  return [
    row('fifo.flash', 'Flash, FIFO', 'bytes', 11_130, images.fifo.flash.length),
    row('dynamic.flash', 'Flash, dynamic', 'bytes', 13_166, images.dynamic.flash.length),
    row('static.flash', 'Flash, static', 'bytes', 12_948, images.static.flash.length),
    row('integrated.flash', `Flash, ${INTEGRATED_FUNCTION}`, 'bytes', 1168, integrated.size),
  ];
}
