/** The regions that have been translated for one image: making them, and taking them out again. */
import { type Block, findRegion, type Region } from '../translating/region.ts';
import { regionsModule, type Translation, translate } from '../translating/translator.ts';
import type { Records } from './records.ts';
import type { Batch, Thresholds } from './thresholds.ts';

/**
 * An instruction inside a region is still stepped around deadlines. It needs this many times the heat to get a region
 * of its own.
 */
const COVERED_FACTOR = 50;
const NEVER = -(2 ** 31);
/** A record has 16 bits for a region's number. */
const MAX_REGIONS = 0xffff;

interface Installed {
  readonly number: number;
  /** Every instruction that the region holds a translation of. */
  readonly covers: Uint32Array;
}

/** What a module of regions imports. */
type Environment = { access: WebAssembly.ExportValue; memory: WebAssembly.Memory; table: WebAssembly.Table };

export class Regions {
  private installed: Installed[] = [];
  /** For each word of flash: 1 if a region has its instruction. */
  private readonly covered: Uint8Array;

  constructor(
    private readonly records: Records,
    private readonly thresholds: Thresholds,
    private readonly env: Environment,
  ) {
    this.covered = new Uint8Array(records.core.pcMask + 1);
  }

  get count(): number {
    return this.installed.length;
  }

  /**
   * Translates from the hot instruction, and from all that are warm. They are taken in the order of their first
   * execution, which puts a function's start before its loops.
   */
  translate(hot: number, least: Batch): void {
    const { records, env } = this;
    const batch: Translation[] = [];
    for (const pc of records.withHeat(least.root)) {
      // An earlier region of the batch may have taken the instruction in.
      if (records.heatAt(pc) < least.root || !records.operationAt(pc)) continue;
      const number = env.table.length + batch.length;
      const full = number > MAX_REGIONS || records.monitoring?.stretches.full;
      if (full || (records.regionAt(pc) !== 0 && records.carefulAt(pc) !== 0)) records.setHeat(pc, NEVER);
      else if (records.regionAt(pc) === 0) batch.push(this.addRegion(pc, number, least.way));
      else batch.push(this.addCarefulRegion(pc, number));
    }
    if (records.heatAt(hot) >= least.root) records.setHeat(hot, NEVER);
    if (batch.length === 0) return;
    const { exports } = new WebAssembly.Instance(regionsModule(batch), { env });
    const first = env.table.grow(batch.length);
    for (let i = 0; i < batch.length; i++) env.table.set(first + i, exports[i]);
  }

  /** Takes out every region that has the instruction. */
  drop(pc: number): void {
    for (const region of this.installed) if (region.covers.includes(pc)) this.uninstall(region);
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
    this.installed.push({ number, covers });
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
    this.env.table.set(region.number, null);
    this.installed = this.installed.filter((other) => other !== region);
  }
}
