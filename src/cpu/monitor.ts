/**
 * How both engines tell an instrument what the CPU does. A monitor has two halves, as the engines do: its methods follow
 * whatever the reference engine executes, and its kind writes WebAssembly that does the same beside each instruction in
 * the fast engine. That code may hand any instruction to the reference engine, so it need only cover the usual cases.
 */
import type { MonitorCode, Workshop } from './fast/translating/monitor-code.ts';
import type { Processor } from './processor.ts';

/**
 * A kind of monitor, as one constant object. Motes with the same image and the same kinds share their translated code.
 */
export interface MonitorKind<Written extends MonitorCode = MonitorCode> {
  readonly name: string;
  /** The size of the kind's area. Pages that are never touched cost no memory. */
  readonly bytes: number;
  /** Called once for each image. What it writes for the stepper is kept for other images, and must not depend on this one. */
  write(workshop: Workshop): Written;
}

/** A kind's part of one image's WebAssembly memory. It is zero at first, and then holds what its last occupant left. */
export interface Area<Written extends MonitorCode = MonitorCode> {
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly code: Written;
  occupant: Monitor | undefined;
}

export interface Monitor {
  readonly kind: MonitorKind;
  /** The reference engine is about to execute the instruction at the program counter. */
  before?(cpu: Processor): void;
  /** That instruction, or the run loop's entry into an interrupt, is about to read or write a byte of data space. */
  accessed?(cpu: Processor, address: number, written: boolean): void;
  /**
   * The reference engine has executed the instruction at word address `pc`, begun at cycle `start`. `taken` is for a
   * branch or a skip.
   */
  after?(cpu: Processor, pc: number, start: number, taken: boolean): void;
  /** The run loop has taken the CPU from word address `from` to a vector. The cycles for that are still to be counted. */
  interrupted?(cpu: Processor, from: number): void;
  restarted?(cpu: Processor): void;
  /** A test or a debugger has written so many bytes of data space. */
  written?(cpu: Processor, start: number, length: number): void;
  /** WebAssembly is about to run. */
  running?(cpu: Processor): void;
  /** WebAssembly has run from cycle `start` until now. */
  ran?(cpu: Processor, start: number): void;
  /** Puts its state where WebAssembly finds it. It stays there, also between runs, until `moveOut`. */
  moveIn(area: Area): void;
  /** Takes its state back, and keeps no reference to the area, which a snapshot would otherwise save. */
  moveOut(area: Area): void;
}

export function tellWritten(cpu: Processor, start: number, length: number = 1): void {
  for (const monitor of cpu.monitors) monitor.written?.(cpu, start, length);
}

const areas = new WeakMap<Monitor, Area>();

/** Makes a monitor take its state out of WebAssembly's memory, if it is there. Not during a run. */
export function evict(monitor: Monitor): void {
  const area = areas.get(monitor);
  if (!area) return;
  areas.delete(monitor);
  area.occupant = undefined;
  monitor.moveOut(area);
}

export function occupy(area: Area, monitor: Monitor): void {
  if (area.occupant === monitor) return;
  if (area.occupant) evict(area.occupant);
  evict(monitor);
  areas.set(monitor, area);
  area.occupant = monitor;
  monitor.moveIn(area);
}
