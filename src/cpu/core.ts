/** What differs between the CPUs of the classic ATmegas. Translated code has all of it as constants. */
import { addressBytesFor } from './instruction-set.ts';

export interface CoreSizes {
  /** The size of flash, a power of two. It also decides which instructions there are: see `formsFor`. */
  readonly flashBytes: number;
  /** I/O registers fill data space up to here. */
  readonly sramStart: number;
  readonly sramBytes: number;
  /** The first ATmegas clear SP at a reset, and their SBI and CBI write back all of the register that they have read. */
  readonly generation: 'first' | 'newer';
}

export interface Core {
  /** Cores with the same key are served by the same translated code. */
  readonly key: string;
  readonly flashBytes: number;
  readonly pcMask: number;
  /** The bytes in a return address. */
  readonly pcBytes: 2 | 3;
  readonly sramStart: number;
  readonly ramEnd: number;
  /** The bits that RAMPZ and EIND have; 0 where there is no such register. */
  readonly rampzMask: number;
  readonly eindMask: number;
  readonly initialSp: number;
  /** From the end of an instruction to the start of the one at the vector. */
  readonly interruptCycles: number;
  /** Whether SBI and CBI leave the flags in a register's other bits alone. */
  readonly writesSingleBits: boolean;
}

/** The largest sizes that the fast engine's memory has room for. */
export const MAX_FLASH_BYTES = 0x40000;
export const MAX_SRAM_START = 0x200;
export const MAX_DATA_BYTES = 0x4100;

export function defineCore({ flashBytes, sramStart, sramBytes, generation }: CoreSizes): Core {
  const ramEnd = sramStart + sramBytes - 1;
  if (flashBytes > MAX_FLASH_BYTES || sramStart > MAX_SRAM_START || ramEnd >= MAX_DATA_BYTES) {
    throw new Error('the core is larger than the fast engine has room for');
  }
  const pcBytes = addressBytesFor(flashBytes / 2);
  return {
    key: `${flashBytes} ${sramStart} ${ramEnd}`,
    flashBytes,
    pcMask: (flashBytes >> 1) - 1,
    pcBytes,
    sramStart,
    ramEnd,
    rampzMask: (flashBytes - 1) >> 16,
    eindMask: (flashBytes - 1) >> 17,
    initialSp: generation === 'first' ? 0 : ramEnd,
    interruptCycles: 2 + pcBytes,
    writesSingleBits: generation !== 'first',
  };
}
