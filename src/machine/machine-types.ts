import type { Flash } from '../cpu/flash.ts';
import type { EngineName } from '../cpu/system.ts';
import type { DebugImage } from '../image/debug/debug-info.ts';
import type { BoardConditions, McuLayout } from './mcu-layout.ts';

/** `halted`: the CPU can never continue and the peripherals are done. `stopped`: somebody called `stop`. */
export type RunEnd = 'elapsed' | 'halted' | 'stopped' | 'fault';

export interface MachineOptions extends BoardConditions {
  readonly mcu: McuLayout;
  readonly flash: Flash;
  /** The image, for its symbols and lines. */
  readonly firmware: DebugImage;
  readonly engine: EngineName;
  /** The board cycle of the first instruction. */
  readonly powerOnAt: number;
}

/** What the CPU is doing, as far as the run loop cares. */
export enum State {
  Running,
  /** In a jump to itself. */
  Spinning,
  /** SLEEP has been executed. */
  FallingAsleep,
  Asleep,
  /** The oscillator is starting, until `resumeAt`. */
  Starting,
  Resetting,
  Faulted,
  /** Without power. */
  Off,
}

/** What each `State` is called in public. */
export const ACTIVITIES = ['running', 'looping', 'asleep', 'asleep', 'starting', 'starting', 'faulted', 'off'] as const;
