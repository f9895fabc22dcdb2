/** The models' hints by I/O address, in the form that the fast engine wants. */
import { type RegisterHints, Shortcut } from '../../peripherals/kernel/hints.ts';
import type { Register } from '../../peripherals/kernel/register.ts';
import { MAX_SRAM_START } from '../cpu/core.ts';
import type { Hints } from '../cpu/system.ts';

export class HintTable implements Hints {
  readonly tables: Uint8Array;
  readonly shortcuts: Uint8Array;
  mirror: Uint8Array | undefined = undefined;
  private readonly withPendingWork: Register[] = [];

  /** `registers` has the first part of each address. */
  constructor(private readonly registers: readonly (Register | undefined)[]) {
    this.tables = new Uint8Array(MAX_SRAM_START + registers.length);
    this.shortcuts = this.tables.subarray(0, registers.length);
  }

  at(address: number): RegisterHints {
    return (this.registers[address] as Register).hints;
  }

  statusOf(address: number): Register {
    return (this.registers[address] as Register).status as Register;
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
      if (statusActsOn !== undefined) other.status = register;
      else if (other.hints.statusActsOn !== undefined) register.status = other;
    }
  }

  /** Gives an address the shortcuts that all of its models allow. */
  open(address: number): void {
    let part = this.registers[address];
    let shortcuts = part === undefined ? 0 : part.shortcuts;
    for (; part !== undefined; part = part.sibling) shortcuts &= part.shortcuts;
    this.set(address, shortcuts);
  }

  /** Called from a register's `write`: says whether its `onlyChanges` holds for now. */
  setOnlyChanges(register: Register, holds: boolean): void {
    const shortcuts = holds ? register.shortcuts | Shortcut.Rewrite : register.shortcuts & ~Shortcut.Rewrite;
    if (shortcuts === register.shortcuts) return;
    register.shortcuts = shortcuts;
    this.open(register.address);
  }

  close(address: number, reason: Shortcut.Unbuilt | Shortcut.ShutDown): void {
    this.set(address, reason);
  }

  setUnseen(address: number, bits: number, unseen: boolean): void {
    const index = MAX_SRAM_START + address;
    this.set(index, unseen ? this.tables[index] | bits : this.tables[index] & ~bits);
  }

  private set(index: number, byte: number): void {
    this.tables[index] = byte;
    if (this.mirror !== undefined) this.mirror[index] = byte;
  }
}
