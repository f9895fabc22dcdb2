/** All the shortcuts of one WebAssembly memory, and when each is lent and settled. loan.ts has their life cycle. */
import { Shortcut } from '../../../../peripherals/kernel/hints.ts';
import type { Register } from '../../../../peripherals/kernel/register.ts';
import type { Hints } from '../../system.ts';
import { CONTROL, Control, SHORTCUTS } from '../layout.ts';
import { Beats } from './beats.ts';
import { Bursts } from './bursts.ts';
import { Leases } from './leases.ts';
import { Owed, type Run } from './loan.ts';
import { PostedWrites } from './posted-writes.ts';
import { Ramps } from './ramps.ts';
import { RepeatedReads } from './repeated-reads.ts';

/** A beat that is further off than this many cycles is rare, or will find the CPU asleep. */
const NEAR_BEAT = 2048;

export class Loans {
  readonly leases: Leases;
  readonly ramps: Ramps;
  readonly repeatedReads: RepeatedReads;
  readonly bursts: Bursts;
  readonly postedWrites: PostedWrites;
  readonly beats: Beats;
  private readonly control: Int32Array;
  private readonly tables: Uint8Array;

  constructor(memory: ArrayBuffer) {
    this.leases = new Leases(memory);
    this.ramps = new Ramps(memory);
    this.repeatedReads = new RepeatedReads(memory);
    this.bursts = new Bursts(memory);
    this.postedWrites = new PostedWrites(memory);
    this.beats = new Beats(memory);
    this.control = new Int32Array(memory, CONTROL);
    this.tables = new Uint8Array(memory, SHORTCUTS);
  }

  /** What holds for an address whenever it is used. The models keep it up to date until `hints.mirror` is unset. */
  lendTables(hints: Hints): void {
    this.tables.set(hints.tables);
    hints.mirror = this.tables;
  }

  /** After a write to an address that has `Shortcut.Lease`. */
  lendAfterWrite({ system, scale }: Run, address: number, time: number): void {
    const { hints } = system;
    const status = hints.statusOf(address);
    this.leases.lend(status, time);
    // A burst is timed in board cycles.
    if (hints.shortcuts[address] & Shortcut.Burst && scale === 1) this.lendBurst(hints, address, status, time);
  }

  private lendBurst(hints: Hints, address: number, status: Register, time: number): void {
    const burst = hints.at(address).burst?.();
    if (burst === undefined) return;
    this.bursts.lend(burst, address, status.address, time);
    this.control[Control.Owed] |= Owed.Burst;
  }

  /** After a read of an address that has `Shortcut.Ramp` or `Shortcut.Repeat`. */
  lendAfterRead(run: Run, address: number, time: number): void {
    const { control } = this;
    const { hints } = run.system;
    const isCount = (hints.shortcuts[address] & Shortcut.Ramp) !== 0;
    const ramp = isCount ? hints.at(address).ramp?.() : undefined;
    if (ramp !== undefined) {
      this.settleOwed(run, Owed.Ramp, time);
      this.ramps.lend(ramp, address, time);
      control[Control.Owed] |= Owed.Ramp;
    } else if (hints.shortcuts[address] & Shortcut.Repeat) {
      // Firmware reads a count on another clock until it gets the same value twice.
      this.repeatedReads.lend(run, address, time, isCount);
      control[Control.Owed] |= Owed.RepeatedReads;
    }
  }

  /** Lends the beats that would soon end the run, which moves the deadline on. No interrupt may be requested. */
  lendBeats(run: Run, time: number): void {
    const { beat, due } = run.system.firstEvent;
    if (beat !== undefined && due < run.base + time + NEAR_BEAT) while (this.lendBeat(run, time));
  }

  private lendBeat(run: Run, time: number): boolean {
    const { system } = run;
    const event = system.firstEvent;
    if (event.beat === undefined || event.due !== system.deadline || event.due >= run.base + time + NEAR_BEAT)
      return false;
    // Beats are timed in board cycles, so none is lent while the clock is divided.
    if (run.scale !== 1 || !system.allowsBeats || !this.beats.lend(run, event)) return false;
    system.planDeadline();
    return true;
  }

  /** In place of `setLimits`, for a standing request. Returns whether WebAssembly can serve it. */
  lendRequest(run: Run, vector: number, limit: number): boolean {
    if (!this.beats.lendStanding(run, vector)) return false;
    this.control[Control.Owed] |= Owed.StandingRequest;
    this.control[Control.Limit] = this.control[Control.UnmaskedLimit] = limit;
    this.beats.allowUntil(limit);
    return true;
  }

  /** Tells WebAssembly how far it may run, with interrupts off and on. It goes on with `lowerLimits`. */
  setLimits({ system }: Run, limit: number, unmasked: number): void {
    const { control, beats } = this;
    control[Control.Limit] = limit;
    control[Control.UnmaskedLimit] = unmasked;
    if (beats.count > 0) beats.allowUntil(system.allowsBeats ? unmasked : 0);
  }

  /** Before a model is called. */
  settleForAccess(run: Run, address: number, value: number, time: number): void {
    const { control } = this;
    const { hints } = run.system;
    if (control[Control.Owed] & Owed.StandingRequest) this.settleOwed(run, Owed.StandingRequest, time);
    let loans = Owed.Reads | Owed.Writes;
    // At the limit, an event may be due first.
    if (time < control[Control.Limit]) {
      if (control[Control.Owed] & Owed.Writes) {
        // An access that concerns no other model can go ahead of the writes that are held back.
        if (hints.isSelfContained(address, value < 0 ? 0xff : value)) loans = Owed.Reads;
      } else if (value < 0 && hints.shortcuts[address] & Shortcut.Repeat) {
        return;
      }
    }
    if (control[Control.Owed] & loans) this.settleOwed(run, loans, time);
  }

  /** As WebAssembly returns. Only beats stay lent. */
  settleForReturn(run: Run, time: number): void {
    if (this.control[Control.Owed] !== 0) this.settleOwed(run, this.control[Control.Owed], time);
    this.leases.settle();
  }

  /** Before another mote takes the memory, perhaps in the middle of an access. */
  settleAll(run: Run): void {
    this.settleOwed(run, Owed.Reads | Owed.StandingRequest, 0);
    this.leases.settle();
    this.beats.settle();
  }

  private settleOwed(run: Run, among: number, time: number): void {
    const owed = this.control[Control.Owed] & among;
    this.control[Control.Owed] ^= owed;
    if (owed & Owed.StandingRequest) this.beats.dropStanding();
    if (owed & Owed.Ramp) this.ramps.settle();
    if (owed & Owed.RepeatedReads) this.repeatedReads.settle();
    if (owed & Owed.Burst) this.bursts.settle(run);
    if (owed & Owed.PostedWrites) this.postedWrites.settle(run, time);
  }
}
