/** The models' hints by I/O address, in the form that the fast engine wants. */
import { type RegisterHints, Shortcut } from '../../peripherals/kernel/hints.ts';
import type { Register } from '../../peripherals/kernel/register.ts';
import type { Hints } from '../cpu/system.ts';

export class HintTable implements Hints {
  readonly shortcuts: Uint8Array;
  readonly unseen: Uint8Array;
  readonly statusRegisters: (Register | undefined)[];
  changes = 0;
  private readonly withPendingWork: Register[] = [];

  /** `registers` has the first part of each address. */
  constructor(private readonly registers: readonly (Register | undefined)[]) {
    this.shortcuts = new Uint8Array(registers.length);
    this.unseen = new Uint8Array(registers.length);
    this.statusRegisters = new Array(registers.length).fill(undefined);
  }

  at(address: number): RegisterHints {
    return (this.registers[address] as Register).hints;
  }

  isSelfContained(address: number, byte: number): boolean {
    const register = address < this.registers.length ? this.registers[address] : undefined;
    if (register === undefined || register.sibling !== undefined) return false;
    const { selfContained } = register.hints;
    return selfContained !== undefined && this.shortcuts[address] !== Shortcut.ShutDown && selfContained(byte);
  }

  add(register: Register): void {
    if (this.shortcuts[register.address] < Shortcut.Unbuilt) this.open(register.address);
    const { pending, statusActsOn } = register.hints;
    if (pending === undefined) return;
    this.withPendingWork.push(register);
    for (const other of this.withPendingWork) {
      if (other.hints.pending !== pending) continue;
      if (statusActsOn !== undefined) this.statusRegisters[other.address] = register;
      else if (other.hints.statusActsOn !== undefined) this.statusRegisters[register.address] = other;
    }
  }

  /** Gives an address the shortcuts that all of its models allow. */
  open(address: number): void {
    let part = this.registers[address];
    let shortcuts = part === undefined ? 0 : part.shortcuts;
    for (; part !== undefined; part = part.sibling) shortcuts &= part.shortcuts;
    this.shortcuts[address] = shortcuts;
    this.changes++;
  }

  /** From its `write`: says whether a register's `onlyChanges` holds for now. */
  setOnlyChanges(register: Register, holds: boolean): void {
    const shortcuts = holds ? register.shortcuts | Shortcut.Rewrite : register.shortcuts & ~Shortcut.Rewrite;
    if (shortcuts === register.shortcuts) return;
    register.shortcuts = shortcuts;
    this.open(register.address);
  }

  close(address: number, reason: Shortcut.Unbuilt | Shortcut.ShutDown): void {
    this.shortcuts[address] = reason;
    this.changes++;
  }

  setUnseen(address: number, bits: number, unseen: boolean): void {
    this.unseen[address] = unseen ? this.unseen[address] | bits : this.unseen[address] & ~bits;
    this.changes++;
  }
}
