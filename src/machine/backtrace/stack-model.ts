/**
 * Follows what code does to the stack, without running it. It knows the few instructions with which compilers make
 * and drop a frame; any other result is unknown.
 */
import { type Instruction, registersWritten } from '../../cpu/decoder.ts';
import { SPH, SPL, SREG } from '../../cpu/processor.ts';

export const UNKNOWN = -1;
export const Y = 28;
const Z = 30;
/** r0, r18 to r27, r30 and r31, which a callee need not keep. */
const CALL_USED = 0xcffc0001;

export function isByte(value: number): boolean {
  return value >= 0 && value <= 0xff;
}

export function wordOf(low: number, high: number): number {
  return isByte(low) && isByte(high) ? low | (high << 8) : UNKNOWN;
}

/** What has been pushed on the way, the latest first. */
interface Pushed {
  readonly address: number;
  readonly value: number;
  readonly earlier: Pushed | undefined;
}

export class StackModel {
  carry = UNKNOWN;
  /** Compilers write SPH first, so it waits here for SPL. */
  newHigh: number | undefined = undefined;
  private pushed: Pushed | undefined = undefined;

  constructor(
    /** The registers. A value above 255 is a marker, which is only moved around. */
    readonly registers: Int16Array,
    public sp: number,
    /** A byte of the stack, or UNKNOWN where there can be none. */
    readonly memory: (address: number) => number,
  ) {}

  get y(): number {
    return wordOf(this.registers[Y], this.registers[Y + 1]);
  }

  get z(): number {
    return wordOf(this.registers[Z], this.registers[Z + 1]);
  }

  copy(): StackModel {
    const copy = new StackModel(this.registers.slice(), this.sp, this.memory);
    copy.carry = this.carry;
    copy.newHigh = this.newHigh;
    copy.pushed = this.pushed;
    return copy;
  }

  /** Where a value has been pushed to. */
  placeOf(value: number): number | undefined {
    return this.findPushed((pushed) => pushed.value === value)?.address;
  }

  hasPushed(address: number): boolean {
    return this.findPushed((pushed) => pushed.address === address) !== undefined;
  }

  push(value: number): void {
    if (this.sp === UNKNOWN) return;
    this.pushed = { address: this.sp--, value, earlier: this.pushed };
  }

  pop(): number {
    if (this.sp === UNKNOWN) return UNKNOWN;
    return this.load(++this.sp);
  }

  /** Forgets what a call may have changed. */
  passCall(): void {
    this.forget(CALL_USED);
    this.carry = UNKNOWN;
  }

  /** For an instruction that is no call and no return. */
  execute(instruction: Instruction): void {
    const { registers } = this;
    const { form, d, r, k } = instruction;
    // biome-ignore format: a table
    switch (form.mnemonic) {
      case 'push': this.push(registers[r]); break;
      case 'pop':  registers[d] = this.pop(); break;
      case 'ldi':  registers[d] = k; break;
      case 'mov':  registers[d] = registers[r]; break;
      case 'movw': registers.copyWithin(d, r, r + 2); break;
      case 'add':  this.add(d, 1, registers[r], 0); break;
      case 'adc':  this.add(d, 1, registers[r], this.carry); break;
      case 'sub':  this.add(d, -1, registers[r], 0); break;
      case 'sbc':  this.add(d, -1, registers[r], this.carry); break;
      case 'subi': this.add(d, -1, k, 0); break;
      case 'sbci': this.add(d, -1, k, this.carry); break;
      case 'adiw': this.add(d, 1, k, 0); this.add(d + 1, 1, 0, this.carry); break;
      case 'sbiw': this.add(d, -1, k, 0); this.add(d + 1, -1, 0, this.carry); break;
      case 'ldd':  registers[d] = form.pointer === Y && this.y !== UNKNOWN ? this.load(this.y + k) : UNKNOWN; break;
      case 'out':  this.output(k, registers[r]); break;
      case 'in':   registers[d] = this.input(k); break;
      default:
        this.forget(registersWritten(instruction));
        if (form.flagsWritten & 1) this.carry = UNKNOWN;
    }
    // Compiled code keeps 0 in r1, and restores it before it does arithmetic with it.
    registers[1] = 0;
  }

  private load(address: number): number {
    return this.findPushed((pushed) => pushed.address === address)?.value ?? this.memory(address);
  }

  /** Of SREG, only the carry is followed: an interrupt may have come between the halves of an addition. */
  private input(address: number): number {
    if (address === SREG) return this.carry;
    if (this.sp === UNKNOWN) return UNKNOWN;
    return address === SPL ? this.sp & 0xff : address === SPH ? this.sp >> 8 : UNKNOWN;
  }

  private output(address: number, value: number): void {
    if (address === SREG) this.carry = isByte(value) ? value & 1 : UNKNOWN;
    if (address === SPH) this.newHigh = value;
    if (address !== SPL) return;
    this.sp = wordOf(value, this.newHigh ?? this.sp >> 8);
    this.newHigh = undefined;
  }

  private add(register: number, sign: 1 | -1, operand: number, carry: number): void {
    const value = this.registers[register];
    const sum = value + sign * (operand + carry);
    const isKnown = isByte(value) && isByte(operand) && carry !== UNKNOWN;
    this.registers[register] = isKnown ? sum & 0xff : UNKNOWN;
    this.carry = isKnown ? Number(!isByte(sum)) : UNKNOWN;
  }

  private forget(mask: number): void {
    for (let register = 0; register < 32; register++) if ((mask >>> register) & 1) this.registers[register] = UNKNOWN;
  }

  private findPushed(matches: (pushed: Pushed) => boolean): Pushed | undefined {
    let { pushed } = this;
    while (pushed && !matches(pushed)) pushed = pushed.earlier;
    return pushed;
  }
}
