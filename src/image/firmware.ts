export interface FirmwareSymbol {
  readonly name: string;
  /** Which memory `address` is in. */
  readonly space: 'flash' | 'data' | 'eeprom';
  /** The address in bytes from the start of that memory. Data space starts at the registers, and SRAM follows them. */
  readonly address: number;
  /** The size in bytes; 0 for a plain label. */
  readonly size: number;
  readonly kind: 'function' | 'object' | 'label';
}

/** Initialised variables: the start-up code copies `size` bytes from `flashAddress` to `address` in data space. */
export interface DataSegment {
  readonly address: number;
  readonly flashAddress: number;
  readonly size: number;
}

export interface DebugSection {
  readonly name: string;
  readonly bytes: Uint8Array;
  /** The header that a compressed section has: ELF's, or the older one of a `.zdebug` section. */
  readonly packing: 'elf' | 'gnu' | undefined;
}

/** An ELF file's debugging information, not yet parsed. */
export interface DebugSections {
  readonly sections: readonly DebugSection[];
  /** Whether some of the program was compiled with stabs, the format before DWARF. */
  readonly hasStabs: boolean;
  readonly problem: string | undefined;
}

/** What a `.mmcu` section, which firmware for simavr has, asks of the simulator. */
export interface SimavrSettings {
  readonly mcu?: string;
  readonly clockHz?: number;
  readonly supplyVolts?: number;
  readonly avccVolts?: number;
  readonly arefVolts?: number;
  /** The addresses in data space that the firmware writes text and commands to. */
  readonly consoleRegister?: number;
  readonly commandRegister?: number;
  /** The level to which the outside pulls a pin, by the pin's name. */
  readonly pulls?: Readonly<Record<string, 0 | 1>>;
  /** Whether the firmware asks for a VCD file. */
  readonly traces?: boolean;
}

/** What an image says of the chip that it was built for. */
export interface FirmwareTarget {
  /** The chip's name from avr-libc's device note, as in `atmega328p`. */
  readonly device?: string;
  /** The architecture from an ELF file's header: 51 is avr-gcc's `avr51`. */
  readonly architecture?: number;
  /** The chip's signature from avr-libc's signature.h, as in 0x1e9702. */
  readonly signature?: number;
  readonly simavr?: SimavrSettings;
}

/** What a programmer would write into the chip. */
export interface Firmware {
  /** The file's name, for messages. */
  readonly name: string;
  /** The flash, from address 0 up to the last programmed byte. Gaps hold 0xFF. */
  readonly flash: Uint8Array;
  /** The EEPROM, from address 0 up to the last programmed byte. Gaps hold 0xFF. */
  readonly eeprom: Uint8Array;
  /** The fuse and lock bytes that the image sets. */
  readonly fuses: { readonly low?: number; readonly high?: number; readonly extended?: number; readonly lock?: number };
  /** Empty unless the image is an ELF file with a symbol table. */
  readonly symbols: readonly FirmwareSymbol[];
  readonly target?: FirmwareTarget;
  /** Where the initialised variables are. Known only for an ELF file. */
  readonly dataSegments?: readonly DataSegment[];
  /** An ELF file's debugging information. Its form may change from one release to the next. */
  readonly debug?: DebugSections;
  /** What is doubtful in the file. A mote that runs it has these among its warnings. */
  readonly warnings?: readonly string[];
  /** A second image for the same chip, from `withBootloader`. */
  readonly bootloader?: Firmware;
}
