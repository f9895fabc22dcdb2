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
import { type Block, findRegion, type Region } from '../translating/region.ts';
import { storeSizes } from '../translating/sizes.ts';
import { stepperModule } from '../translating/stepper.ts';
import { regionsModule, type Translation, translate } from '../translating/translator.ts';
import { Areas, pagesWith } from './areas.ts';
import { readyMadeStepper } from './ready-made.ts';
import { Records } from './records.ts';
import { Thresholds } from './thresholds.ts';

/**
 * An instruction inside a region is still stepped around deadlines. It needs this many times the heat to get a region
 * of its own.
 */
const COVERED_FACTOR = 50;
const NEVER = -(2 ** 31);
/** A record has 16 bits for a region's number. */
const MAX_REGIONS = 0xffff;

/** The engine of a mote that runs the image. */
export interface Runner {
  /** See `ACCESS`. */
  access(address: number, value: number, time: number, pc: number): number;
  /** Takes its state out of the memory for a while, and returns the function that puts it back. */
  stepAside(): () => void;
}

interface Installed {
  readonly number: number;
  /** Every instruction that the region holds a translation of. */
  readonly covers: Uint32Array;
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
  private readonly table = new WebAssembly.Table({ element: 'anyfunc', initial: 1 });
  private readonly records: Records;
  private readonly thresholds: Thresholds;
  private readonly regionImports: WebAssembly.Imports;
  private regions: Installed[] = [];
  private readonly covered: Uint8Array;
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
    this.areas = kinds.length > 0 ? new Areas(kinds, flash, memory, this.table) : undefined;
    const monitoring = this.areas?.monitoring;
    this.bytes = new Uint8Array(memory.buffer);
    this.words = new Int32Array(memory.buffer);
    this.view = new DataView(memory.buffer);
    this.data = this.bytes.subarray(0, flash.core.ramEnd + 1);
    this.covered = new Uint8Array(flash.words.length);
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
    const { exports } = new WebAssembly.Instance(stepper, { env: { access, decode, memory, table: this.table } });
    this.run = exports.run as CodeCache['run'];
    this.regionImports = { env: { access: exports.access, memory, table: this.table } };
  }

  /** Fixes how often an instruction is stepped before it is translated. Results never depend on it. */
  set threshold(steps: number) {
    this.thresholds.fix(steps);
  }

  get regionCount(): number {
    return this.regions.length;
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

  /**
   * Translates from an instruction that has become hot, and from all that are warm, if that pays; see thresholds.ts.
   * They are taken in the order of their first execution, which puts a function's start before its loops.
   */
  translate(hot: number, behind: number, ahead: number): void {
    const { records } = this;
    const least = this.thresholds.weigh(records.heatAt(hot), behind, ahead);
    if (!least) return;
    this.decode(hot);
    const batch: Translation[] = [];
    for (const pc of records.withHeat(least.root)) {
      // An earlier region of the batch may have taken the instruction in.
      if (records.heatAt(pc) < least.root || !records.operationAt(pc)) continue;
      const number = this.table.length + batch.length;
      const full = number > MAX_REGIONS || records.monitoring?.stretches.full;
      if (full || (records.regionAt(pc) !== 0 && records.carefulAt(pc) !== 0)) records.setHeat(pc, NEVER);
      else
        batch.push(
          records.regionAt(pc) === 0 ? this.addRegion(pc, number, least.way) : this.addCarefulRegion(pc, number),
        );
    }
    if (records.heatAt(hot) >= least.root) records.setHeat(hot, NEVER);
    if (batch.length === 0) return;
    const { exports } = new WebAssembly.Instance(regionsModule(batch), this.regionImports);
    const first = this.table.grow(batch.length);
    for (let i = 0; i < batch.length; i++) this.table.set(first + i, exports[i]);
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
    for (const region of this.regions) if (region.covers.includes(pc)) this.uninstall(region);
  }

  private addRegion(root: number, number: number, leastHeat: number): Translation {
    const { records } = this;
    const region = findRegion(records, root, this.covered[root] ? 'resuming' : 'main', leastHeat);
    const translation = translate(region);
    this.install(region, number).forEach((pc) => {
      const cools = !this.covered[pc] || pc === root || region.kind === 'main';
      if (cools) records.setHeat(pc, -COVERED_FACTOR * this.thresholds.hot);
      this.covered[pc] = 1;
    });
    translation.entries.forEach(({ pc, need }, entry) => {
      records.setRegion(pc, number, entry, need);
    });
    for (let i = 0; i < region.blocks.length; i++) this.warmExits(region.blocks[i]);
    return translation;
  }

  /**
   * Resets the heat of the places that a region leaves for. They are stepped every time, even if another region covers
   * them.
   */
  private warmExits({ edges }: Block): void {
    const { records } = this;
    for (let i = 0; i < edges.length; i++) {
      const { pc, target } = edges[i];
      if (pc !== undefined && !target && records.regionAt(pc) === 0 && records.heatAt(pc) < 0) records.setHeat(pc, 0);
    }
  }

  /** For an entry that is hot although it has a region: it is often reached with too little time left for that. */
  private addCarefulRegion(root: number, number: number): Translation {
    const { records } = this;
    const region = findRegion(records, root, 'careful');
    this.install(region, number);
    records.setCareful(root, number);
    records.setHeat(root, NEVER);
    return translate(region);
  }

  private install({ blocks }: Region, number: number): Uint32Array {
    const addresses: number[] = [];
    for (let i = 0; i < blocks.length; i++) {
      const { steps } = blocks[i];
      for (let j = 0; j < steps.length; j++) addresses.push(steps[j].instruction.pc);
    }
    const covers = new Uint32Array(addresses);
    this.regions.push({ number, covers });
    return covers;
  }

  private uninstall(region: Installed): void {
    const { records } = this;
    for (const pc of region.covers) {
      if (records.regionAt(pc) === region.number) records.setRegion(pc, 0, 0, 0);
      if (records.carefulAt(pc) === region.number) records.setCareful(pc, 0);
      this.covered[pc] = 0;
      records.setHeat(pc, 0);
    }
    this.table.set(region.number, null);
    this.regions = this.regions.filter((other) => other !== region);
  }
}
