/**
 * The decoded instructions, as the stepper reads them. They are bytes, since objects would keep the garbage collector
 * busy.
 */
import type { Core } from '../../core.ts';
import { decode, skippedWords } from '../../decoder.ts';
import { isLowFirst } from '../../sp-writes.ts';
import { CAREFUL, Field, REACHED, REACHED_COUNT, RECORD_SHIFT, RECORDS } from '../layout.ts';
import type { Monitoring } from '../translating/monitor-code.ts';
import {
  effectsOf,
  OPERATIONS,
  type Operation,
  operationOf,
  type Place,
  RARE,
  UNDECODED,
} from '../translating/operation.ts';
import type { Program, Step } from '../translating/region.ts';

const recordOf = (pc: number): number => RECORDS + (pc << RECORD_SHIFT);

export class Records implements Program {
  /** For a record that has been forgotten: whether it is among those reached. */
  private readonly listed: Uint8Array;
  private readonly bytes: Uint8Array;
  private readonly halves: Uint16Array;
  private readonly words: Int32Array;

  constructor(
    memory: ArrayBuffer,
    private readonly flash: Uint16Array,
    readonly core: Core,
    readonly monitoring: Monitoring | undefined,
  ) {
    this.listed = new Uint8Array(flash.length);
    this.bytes = new Uint8Array(memory);
    this.halves = new Uint16Array(memory);
    this.words = new Int32Array(memory);
  }

  /**
   * `pointsAt` is what the instruction's pointer is expected to reach; undefined leaves it to the reference engine.
   * Returns the address of the instruction that is sure to be stepped next, or -1.
   */
  decode(pc: number, pointsAt: Place | undefined): number {
    const { bytes, flash, core } = this;
    const at = recordOf(pc);
    const instruction = pointsAt === undefined ? undefined : decode(flash, pc);
    const operation = instruction && operationOf(instruction, core, pointsAt as Place);
    // WebAssembly takes SP to be whole once SPL is written.
    if (!operation || (operation.writesSp && isLowFirst(flash, pc, instruction.k))) {
      bytes[at + Field.Operation] = RARE;
      return -1;
    }
    const { form, d, r, k, b } = instruction;
    const { flow } = form;
    const skipped = flow === 'skip' ? skippedWords(flash, pc) : 0;
    this.words[at >> 2] = operation.code | (d << (8 * Field.D)) | (r << (8 * Field.R)) | (b << (8 * Field.B));
    this.words[(at + Field.K) >> 2] = k | (skipped << (8 * (Field.Skipped - Field.K)));
    if (this.listed[pc] === 0) this.words[(REACHED >> 2) + this.words[REACHED_COUNT >> 2]++] = pc;
    return flow === 'next' ? (pc + form.words) & core.pcMask : -1;
  }

  /** The instructions that have at least this heat, in the order of their first execution. */
  withHeat(least: number): number[] {
    const { words } = this;
    const found: number[] = [];
    for (let i = REACHED >> 2, end = i + words[REACHED_COUNT >> 2]; i < end; i++) {
      if (this.heatAt(words[i]) >= least) found.push(words[i]);
    }
    return found;
  }

  forget(pc: number): void {
    if (this.operationAt(pc)) this.listed[pc] = 1;
    this.bytes[recordOf(pc) + Field.Operation] = UNDECODED;
    this.bytes[recordOf(pc) + Field.Forgotten] = 1;
    this.setHeat(pc, 0);
  }

  isDecoded(pc: number): boolean {
    return this.bytes[recordOf(pc) + Field.Operation] !== UNDECODED;
  }

  operationAt(pc: number): Operation | undefined {
    const code = this.bytes[recordOf(pc) + Field.Operation];
    return code > RARE ? OPERATIONS[code - RARE - 1] : undefined;
  }

  stepAt(pc: number): Step | undefined {
    const operation = this.operationAt(pc);
    if (!operation) return undefined;
    const { bytes } = this;
    const at = recordOf(pc);
    const k = this.halves[(at + Field.K) >> 1] | (bytes[at + Field.KHigh] << 16);
    const { form } = operation;
    const instruction = { form, pc, d: bytes[at + Field.D], r: bytes[at + Field.R], k, b: bytes[at + Field.B] };
    const effects = effectsOf(instruction, operation);
    const checked = this.monitoring?.checks(operation) ?? false;
    return { instruction, operation, effects, skipped: bytes[at + Field.Skipped], checked };
  }

  regionAt(pc: number): number {
    return this.halves[(recordOf(pc) + Field.Region) >> 1];
  }

  setRegion(pc: number, region: number, entry: number, need: number): void {
    const at = recordOf(pc);
    this.halves[(at + Field.Region) >> 1] = region;
    this.bytes[at + Field.Entry] = entry;
    this.bytes[at + Field.Need] = need;
  }

  carefulAt(pc: number): number {
    return this.halves[(CAREFUL >> 1) + pc];
  }

  setCareful(pc: number, region: number): void {
    this.halves[(CAREFUL >> 1) + pc] = region;
  }

  heatAt(pc: number): number {
    return this.words[(recordOf(pc) + Field.Heat) >> 2];
  }

  setHeat(pc: number, heat: number): void {
    this.words[(recordOf(pc) + Field.Heat) >> 2] = heat;
  }
}
