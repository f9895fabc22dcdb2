/**
 * One image's WebAssembly: its memory, its records and its regions. Motes with that image, and with the same kinds of
 * monitor, take turns in it.
 */
import type { Core } from '../../core.ts';
import type { Flash } from '../../flash.ts';
import type { Monitor, MonitorKind } from '../../monitor.ts';
import { CONTROL, FLASH } from '../layout.ts';
import { Loans } from '../shortcuts/loans.ts';
import type { Monitoring } from '../translating/monitor-code.ts';
import { Place } from '../translating/operation.ts';
import { storeSizes } from '../translating/sizes.ts';
import { stepperModule } from '../translating/stepper.ts';
import { Areas, pagesWith } from './areas.ts';
import { readyMadeStepper } from './ready-made.ts';
import { Records } from './records.ts';
import { Regions } from './regions.ts';
import { Thresholds } from './thresholds.ts';

/** The engine of a mote that runs the image. */
export interface Runner {
  /** See `ACCESS`. */
  access(address: number, value: number, time: number, pc: number): number;
  /** Takes its state out of the memory for a while, and returns the function that puts it back. */
  stepAside(): () => void;
}

/** For each image, by the kinds of monitor. */
const caches = new WeakMap<Flash, Map<string, CodeCache>>();
const steppers = new Map<string, WebAssembly.Module>();

const keyOf = (kinds: readonly MonitorKind[]): string => kinds.map(({ name }) => name).join();

function stepperFor(core: Core, kinds: readonly MonitorKind[], monitoring?: Monitoring): WebAssembly.Module {
  // A monitor's code may have the core's sizes as constants.
  const key = monitoring ? `${core.key} ${keyOf(kinds)}` : String(core.pcBytes);
  const write = (): BufferSource =>
    (monitoring ? undefined : readyMadeStepper(core.pcBytes)) ?? stepperModule(core, monitoring);
  const module = steppers.get(key) ?? new WebAssembly.Module(write());
  steppers.set(key, module);
  return module;
}

export class CodeCache {
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly data: Uint8Array;
  readonly view: DataView;
  readonly control: Int32Array;
  readonly loans: Loans;
  readonly areas: Areas | undefined;
  readonly run: (pc: number) => number;
  /** The engine whose state is in the memory. */
  runner: Runner | undefined = undefined;
  private readonly records: Records;
  private readonly thresholds: Thresholds;
  private readonly regions: Regions;
  /** How many reasons each instruction has to be left to the reference engine. */
  private readonly excluded = new Map<number, number>();
  /** The loads and stores whose pointers have been seen outside SRAM. */
  private readonly widened = new Set<number>();

  /** Throws where WebAssembly or its memory cannot be had. */
  static of({ origin }: Flash, monitors: readonly Monitor[] = []): CodeCache {
    const kinds = monitors.map(({ kind }) => kind);
    const key = keyOf(kinds);
    const known = caches.get(origin) ?? new Map<string, CodeCache>();
    const cache = known.get(key) ?? new CodeCache(origin, kinds);
    caches.set(origin, known.set(key, cache));
    return cache;
  }

  private constructor(flash: Flash, kinds: readonly MonitorKind[]) {
    const pages = pagesWith(kinds);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const table = new WebAssembly.Table({ element: 'anyfunc', initial: 1 });
    this.areas = kinds.length > 0 ? new Areas(kinds, flash, memory, table) : undefined;
    const monitoring = this.areas?.monitoring;
    this.bytes = new Uint8Array(memory.buffer);
    this.words = new Int32Array(memory.buffer);
    this.view = new DataView(memory.buffer);
    this.data = this.bytes.subarray(0, flash.core.ramEnd + 1);
    this.bytes.set(flash.bytes, FLASH);
    storeSizes(this.words, flash.core);
    this.thresholds = new Thresholds(this.words);
    this.records = new Records(memory.buffer, flash.words, flash.core, monitoring);
    this.control = new Int32Array(memory.buffer, CONTROL);
    this.loans = new Loans(memory.buffer);
    const access: Runner['access'] = (address, value, time, pc) =>
      (this.runner as Runner).access(address, value, time, pc);
    const decode = (pc: number): number => this.decode(pc);
    const stepper = stepperFor(flash.core, kinds, monitoring);
    const { exports } = new WebAssembly.Instance(stepper, { env: { access, decode, memory, table } });
    this.run = exports.run as CodeCache['run'];
    this.regions = new Regions(this.records, this.thresholds, { access: exports.access, memory, table });
  }

  /** Fixes how often an instruction is stepped before it is translated. Results never depend on it. */
  set threshold(steps: number) {
    this.thresholds.fix(steps);
  }

  get regionCount(): number {
    return this.regions.count;
  }

  /** Fills in the record of an instruction that has been reached, and of those that are sure to follow it. */
  private decode(first: number): number {
    const { records, excluded, widened } = this;
    let pc = first;
    while (pc >= 0 && !records.isDecoded(pc)) {
      pc = records.decode(pc, excluded.has(pc) ? undefined : widened.has(pc) ? Place.Peripheral : Place.Sram);
    }
    // WebAssembly wants a number back.
    return 0;
  }

  /** For an instruction that has become hot: translates if that pays. See `Thresholds.weigh`. */
  translate(hot: number, behind: number, ahead: number): void {
    const least = this.thresholds.weigh(this.records.heatAt(hot), behind, ahead);
    if (!least) return;
    this.decode(hot);
    this.regions.translate(hot, least);
  }

  /** Makes the stepper return before an instruction, or takes one such request back. */
  exclude(pc: number, excluded: boolean): void {
    const reasons = (this.excluded.get(pc) ?? 0) + (excluded ? 1 : -1);
    if (reasons > 0) this.excluded.set(pc, reasons);
    else this.excluded.delete(pc);
    this.forget(pc);
  }

  /** For an instruction that has bailed: if its pointer was the cause, it gets code that reaches peripherals too. */
  widen(pc: number): void {
    if (this.records.operationAt(pc)?.place !== Place.Sram) return;
    this.widened.add(pc);
    this.forget(pc);
  }

  private forget(pc: number): void {
    this.records.forget(pc);
    this.regions.drop(pc);
  }
}
