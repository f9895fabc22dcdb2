/** The queue of TinyOS 1.x and of the TOSSTI schedulers: a ring of pointers to functions, null in a free slot. */

import type { FirmwareSymbol } from '../../image/firmware.ts';
import { describeAddress } from '../../image/symbols.ts';
import type { Trace } from '../../instruments/trace.ts';
import type { Traced } from '../../instruments/traced.ts';
import { hex } from '../../machine/diagnostics.ts';
import type { Machine } from '../../machine/machine.ts';
import { type Watched, WRITES } from '../../machine/watchpoints.ts';
import type { Ledger, Posting, TaskRecord } from './ledger.ts';
import type { Queue } from './queue.ts';

/** The byte of the dynamic scheduler's longer entries that is set once the task has run in an integrated function. */
const HAS_RUN = 3;
const BOTH_BYTES = 3;

export class PointerQueue implements Queue {
  /** The posts that are in the queue, by slot. */
  private readonly waiting = new Map<number, Posting>();
  /** By slot, which bytes of its pointer have been written since it was last whole. */
  private readonly written = new Map<number, number>();
  /** The post that is out of the queue, and about to be called. */
  private taken: Posting | undefined = undefined;
  private entrySp = 0;

  constructor(
    private readonly machine: Machine,
    private readonly trace: Trace,
    private readonly symbols: readonly FirmwareSymbol[],
    private readonly ledger: Ledger,
    private readonly ring: FirmwareSymbol,
    private readonly entryBytes: number,
  ) {}

  get watched(): Watched[] {
    const { address, size } = this.ring;
    return [{ start: address, end: address + size, accesses: WRITES }];
  }

  /** Starts at once: a post writes through a pointer, so the first one cannot be found in the code. */
  beforeFirstPost(start: () => void): () => void {
    start();
    return () => {};
  }

  stored(address: number): void {
    const offset = address - this.ring.address;
    if (offset < 0 || offset >= this.ring.size) return;
    const byte = offset % this.entryBytes;
    const slot = address - byte;
    if (byte === HAS_RUN && this.machine.peek(address) !== 0) this.waiting.delete(slot);
    if (byte > 1) return;
    const written = (this.written.get(slot) ?? 0) | (1 << byte);
    this.written.set(slot, written % BOTH_BYTES);
    if (written === BOTH_BYTES) this.changed(slot, this.machine.peek(slot) | (this.machine.peek(slot + 1) << 8));
  }

  stepped({ form }: Traced): void {
    const { ledger, taken, trace } = this;
    if (ledger.running) {
      if (form.flow === 'return' && trace.SP > this.entrySp) ledger.finish(trace.cycles);
    } else if (taken && (form.mnemonic === 'icall' || form.mnemonic === 'ijmp')) {
      this.taken = undefined;
      this.entrySp = trace.SP;
      this.redirect(taken, trace.pc);
      ledger.begin(taken, this.waiting.values());
    }
  }

  reset(): void {
    this.waiting.clear();
    this.written.clear();
    this.taken = undefined;
  }

  private changed(slot: number, pointer: number): void {
    const posting = this.waiting.get(slot);
    if (pointer === 0) {
      this.waiting.delete(slot);
      if (posting) this.taken = posting;
    } else if (posting) {
      this.redirect(posting, pointer);
    } else {
      this.waiting.set(slot, this.ledger.post(this.taskAt(pointer)));
    }
  }

  /** The static scheduler puts an integrated function in a task's slot, and the dynamic one calls it instead. */
  private redirect(posting: Posting, pc: number): void {
    const task = this.taskAt(pc);
    if (task === posting.task) return;
    task.integrated = this.ring.name.startsWith('TOSSTI');
    posting.task = task;
  }

  private taskAt(pc: number): TaskRecord {
    return this.ledger.task(pc, () => describeAddress(this.symbols, 'flash', 2 * pc) ?? hex(2 * pc, 4));
  }
}
