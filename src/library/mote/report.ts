import { standardElsewhere } from '../../boards/baud.ts';
import type { Machine } from '../../machine/machine.ts';
import { hexBytes } from '../../text/numbers.ts';
import { outputsOf, type UartLog, type Uarts } from '../devices/uart-log.ts';
import { stackReport } from '../observing/measure.ts';
import type { Mote } from './mote.ts';
import type { Report, RunEnd, Uart, UartReport } from './types.ts';

export const MAX_REPORTED_FRAMES = 1000;
const MAX_REPORTED_BYTES = 1 << 20;

/** Keeps no more of the UARTs' output than a report shows, so that memory does not grow in a long run. */
export function keepOnlyReported(motes: readonly Uarts[]): void {
  for (const uart of motes.flatMap((mote) => Object.values(outputsOf(mote))))
    (uart as UartLog).limit = MAX_REPORTED_BYTES;
}

export function buildReport(mote: Mote, machine: Machine, end: RunEnd): Report {
  const { clockHz, cycles, radio } = mote;
  const { crystal } = machine.bus;
  const modes = Object.entries(machine.sleep.cyclesByMode);
  const sleepCycles = Object.fromEntries(modes.map(([mode, own]) => [mode, crystal.toTrue(own)]));
  const asleep = Object.values(sleepCycles).reduce((sum, part) => sum + part, 0);
  const powered = crystal.toTrue(machine.supply.poweredCycles(machine.now));
  const awakeCycles = Math.max(powered - asleep, 0);
  return {
    format: 1,
    board: mote.board,
    mcu: mote.mcu,
    clockHz,
    cycles,
    end: machine.fault ? 'fault' : end,
    exitCode: mote.exitCode,
    probes: mote.probes.map((probe) => probe.toJSON()),
    movedPins: machine.bus.movedPins,
    awakeCycles,
    awakeShare: powered === 0 ? 1 : awakeCycles / powered,
    sleepCycles,
    resets: machine.resets,
    ...((mote.power.cuts > 0 || mote.power.battery) && { power: mote.power.toJSON() }),
    stack: stackReport(mote),
    uart0: uartReport(mote.uart0, clockHz),
    uart1: uartReport(mote.uart1, clockHz),
    uart2: uartReport(mote.uart2, clockHz),
    uart3: uartReport(mote.uart3, clockHz),
    ...(mote.firmware.target?.simavr?.consoleRegister !== undefined && { console: uartReport(mote.console, clockHz) }),
    sent: radio.sentCount,
    received: radio.receivedCount,
    frames: radio.frames
      .slice(0, MAX_REPORTED_FRAMES)
      .map(({ cycle, direction, bytes }) => ({ cycle, direction, hex: hexBytes(bytes) })),
    warnings: [...machine.diagnostics.warnings],
    fault: machine.fault ?? null,
  };
}

function uartReport({ bytes, count, baud }: Uart, clockHz: number): UartReport {
  const standardAt = baud === null ? [] : standardElsewhere(baud, clockHz);
  return {
    hex: hexBytes(bytes.subarray(0, MAX_REPORTED_BYTES)),
    count,
    baud,
    ...(standardAt.length > 0 && { standardAt }),
  };
}
