/**
 * The queue of TinyOS 2: a list of task numbers from `m_head` to `m_tail`. One `switch` runs them, and the compiler
 * usually inlines the tasks into it, and sometimes it into the scheduler's loop. So a run begins when the head moves,
 * and begins anew at each call that leads nearer to the task: of the `switch`, and of the task itself.
 */

import { decode } from '../../cpu/decoder.ts';
import type { FirmwareSymbol } from '../../image/firmware.ts';
import { symbolAt } from '../../image/symbols.ts';
import type { Trace } from '../../instruments/trace.ts';
import type { Traced } from '../../instruments/traced.ts';
import type { Machine } from '../../machine/machine.ts';
import { type Watched, WRITES } from '../../machine/watchpoints.ts';
import { DISPATCHER, type InlinedNames, TASK } from './inlined-names.ts';
import type { Ledger, Posting, Run, TaskRecord } from './ledger.ts';
import type { Queue } from './queue.ts';

const NO_TASK = 0xff;
const POP = /(\$|__)popTask(\.|$)/;
/** The compiler's helpers for a jump table and for saving registers. */
const HELPER = /^__/;
/** The key for an integrated function, which is above every task's id. */
const INTEGRATED = 0x100;
/** As in `CC2420ReceiveP` and, for an instance of a generic module, `ArbiterP$0`. */
const MODULE = /^(?!Scheduler)[A-Za-z]\w*?((\$|__)\d+)?(?=\$|__)/;

export class IdQueue implements Queue {
  private readonly waiting = new Map<number, Posting>();
  /** The value of `m_head`. Undefined until the queue has been seen empty, since the start-up code writes it too. */
  private head: number | undefined;
  /** Where the scheduler has looked at the head. Coming back there ends a run that no call began. */
  private readonly headReads = new Set<number>();
  /** The depth of calls since the run began. */
  private depth = 0;
  /** The function at whose call the run last began. A jump table leads out of that function and back in. */
  private inside = '';
  /** A TOSSTI scheduler has taken a paired task, and has yet to call either it or an integrated function. */
  private isChoosing = false;
  private readonly functionNames = new Map<number, string>();

  constructor(
    private readonly machine: Machine,
    private readonly trace: Trace,
    private readonly symbols: readonly FirmwareSymbol[],
    private readonly names: InlinedNames,
    private readonly ledger: Ledger,
    private readonly headAddress: number,
    private readonly tailAddress: number,
  ) {
    this.head = machine.peek(headAddress) === NO_TASK ? NO_TASK : undefined;
  }

  get watched(): Watched[] {
    return [this.headAddress, this.tailAddress].map((start) => ({ start, end: start + 1, accesses: WRITES }));
  }

  /**
   * Calls `start` at the first post. Until then TinyOS 2 spends a second measuring its clock, which passes in no time
   * if nothing is traced.
   */
  beforeFirstPost(start: () => void): () => void {
    const { cpu, debug } = this.machine;
    const { words } = cpu.flash;
    const removers: (() => void)[] = [];
    const cancel = (): void => {
      for (const remove of removers.splice(0)) remove();
    };
    for (let at = words.indexOf(this.tailAddress, 1); at > 0; at = words.indexOf(this.tailAddress, at + 1)) {
      const store = decode(words, at - 1);
      if (store?.form.mnemonic !== 'sts') continue;
      const hit = (): void => {
        if (cpu.data[store.r] === NO_TASK) return;
        cancel();
        this.head = this.machine.peek(this.headAddress);
        start();
      };
      removers.push(debug.breakAt(store.pc, hit));
    }
    if (removers.length === 0) start();
    return cancel;
  }

  stored(address: number): void {
    const { ledger, head } = this;
    if (address !== this.tailAddress && address !== this.headAddress) return;
    const id = this.machine.peek(address);
    if (head === undefined) {
      if (address === this.headAddress && id === NO_TASK) this.head = id;
    } else if (address === this.headAddress) {
      this.head = id;
      // The dynamic scheduler takes the partner out of the list, and that may move either end.
      if (this.isChoosing) this.waiting.delete(head);
      else this.take(head);
    } else if (id !== NO_TASK && !(this.isChoosing && this.waiting.has(id))) {
      this.waiting.set(id, ledger.post(this.taskWith(id)));
      // The reads of the head that were noted so far may have been this post's, and not the scheduler's.
      if (!ledger.running) this.headReads.clear();
    }
  }

  stepped(instruction: Traced, start: number): void {
    const { trace } = this;
    const { form, pc, k } = instruction;
    const run = this.ledger.running;
    if (run && this.depth === 0) this.names.notice(run.posting.task, pc);
    if (!run) {
      if (instruction.loads && trace.address === this.headAddress) this.headReads.add(pc);
    } else if (this.depth === 0 && this.looksForNext(instruction)) {
      run.course.refund(trace.cycles - start);
      this.ledger.finish(start);
    } else if (form.flow === 'return') {
      if (this.depth > 0) this.depth--;
      else if (POP.test(this.functionAt(pc))) this.locate(run.posting.task);
      else this.ledger.finish(trace.cycles);
    } else if (form.flow === 'call' || form.flow === 'jump') {
      const isNearer = this.depth === 0 && this.entersTask(run, trace.pc);
      if (!isNearer && form.flow === 'call' && trace.pc !== pc + 1) this.depth++;
    } else if (form.words === 2 && this.depth === 0) {
      this.noteModule(run, 'data', k);
    }
  }

  reset(): void {
    this.waiting.clear();
    this.headReads.clear();
    this.head = undefined;
    this.isChoosing = false;
  }

  private taskWith(id: number): TaskRecord {
    const isNew = !this.ledger.tasks.has(id);
    const task = this.ledger.task(id, () => this.names.listed(id) ?? `task ${id}`);
    if (isNew) task.isNamed = this.names.listed(id) !== undefined;
    return task;
  }

  private looksForNext({ form, pc }: Traced): boolean {
    return form.flow === 'call' ? POP.test(this.functionAt(this.trace.pc)) : this.headReads.has(pc);
  }

  /** Begins the run of the task that has left the head. A post writes the head too, but only in an empty queue. */
  private take(id: number): void {
    const { ledger } = this;
    const posting = this.waiting.get(id);
    if (!posting) return;
    this.waiting.delete(id);
    if (ledger.running) ledger.finish(this.trace.cycles);
    ledger.begin(posting, this.waiting.values());
    this.depth = 0;
    this.isChoosing = this.symbols.some(({ name }) => name === `TOSSTI_owed_${id + 1}`);
    this.locate(posting.task);
  }

  /** Until a call shows otherwise, the task is part of the function that is running. */
  private locate(task: TaskRecord): void {
    this.inside = this.functionAt(this.trace.pc);
    if (task.own.count === 0) task.inlinedInto = this.inside;
  }

  private entersTask(run: Run, to: number): boolean {
    const name = this.functionAt(to);
    if (name === this.inside) return false;
    let own = TASK.exec(name)?.[1];
    if (this.isChoosing && !DISPATCHER.test(name)) {
      if (HELPER.test(name)) return false;
      this.isChoosing = false;
      if (own === undefined) {
        own = name;
        run.posting.task = this.ledger.task(INTEGRATED + to, () => name);
        run.posting.task.integrated = true;
      }
    }
    const { task } = run.posting;
    if (own === undefined) {
      this.noteModule(run, 'flash', 2 * to);
      return false;
    }
    if (!DISPATCHER.test(name)) [task.symbol, task.inlinedInto, task.isNamed] = [own, null, true];
    else if (task.inlinedInto !== null) task.inlinedInto = name;
    this.inside = name;
    run.course.restart();
    return true;
  }

  private noteModule({ posting: { task } }: Run, space: FirmwareSymbol['space'], address: number): void {
    const symbol = task.own.count === 0 ? symbolAt(this.symbols, space, address) : undefined;
    const module = symbol && address < symbol.address + symbol.size && MODULE.exec(symbol.name);
    if (module) task.modules.add(module[0]);
  }

  private functionAt(pc: number): string {
    const name = this.functionNames.get(pc) ?? symbolAt(this.symbols, 'flash', 2 * pc)?.name ?? '';
    this.functionNames.set(pc, name);
    return name;
  }
}
