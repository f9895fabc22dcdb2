/** The AT45DB041B's opcodes. All but the status read go on with 24 bits: 4 reserved, 11 of page and 9 of byte. */

/** What the bytes after a command's header are. */
export type Stream = 'array-read' | 'page-read' | 'buffer-read' | 'status-read' | 'buffer-write';

/** The self-timed work that a command starts as CS rises. */
export type Operation = 'transfer' | 'compare' | 'erase-program' | 'program' | 'page-erase' | 'block-erase' | 'rewrite';

export interface Command {
  /** How many bits the opcode, the address and the don't-care bits take. */
  readonly headerBits: number;
  readonly stream?: Stream;
  readonly operation?: Operation;
  /** 0 for buffer 1, 1 for buffer 2. */
  readonly buffer?: 0 | 1;
  /** An "inactive clock polarity" read: if SCK was low as CS fell, its data comes one clock later than in SPI mode 0. */
  readonly inactivePolarity?: boolean;
}

// biome-ignore format: a table
export const COMMANDS: ReadonlyMap<number, Command> = new Map<number, Command>([
  [0xe8, { headerBits: 64, stream: 'array-read' }],
  [0x68, { headerBits: 64, stream: 'array-read', inactivePolarity: true }],
  [0xd2, { headerBits: 64, stream: 'page-read' }],
  [0x52, { headerBits: 64, stream: 'page-read', inactivePolarity: true }],
  [0xd4, { headerBits: 40, stream: 'buffer-read', buffer: 0 }],
  [0x54, { headerBits: 40, stream: 'buffer-read', buffer: 0, inactivePolarity: true }],
  [0xd6, { headerBits: 40, stream: 'buffer-read', buffer: 1 }],
  [0x56, { headerBits: 40, stream: 'buffer-read', buffer: 1, inactivePolarity: true }],
  [0xd7, { headerBits: 8, stream: 'status-read' }],
  [0x57, { headerBits: 8, stream: 'status-read', inactivePolarity: true }],
  [0x84, { headerBits: 32, stream: 'buffer-write', buffer: 0 }],
  [0x87, { headerBits: 32, stream: 'buffer-write', buffer: 1 }],
  [0x82, { headerBits: 32, stream: 'buffer-write', operation: 'erase-program', buffer: 0 }],
  [0x85, { headerBits: 32, stream: 'buffer-write', operation: 'erase-program', buffer: 1 }],
  [0x83, { headerBits: 32, operation: 'erase-program', buffer: 0 }],
  [0x86, { headerBits: 32, operation: 'erase-program', buffer: 1 }],
  [0x88, { headerBits: 32, operation: 'program', buffer: 0 }],
  [0x89, { headerBits: 32, operation: 'program', buffer: 1 }],
  [0x81, { headerBits: 32, operation: 'page-erase' }],
  [0x50, { headerBits: 32, operation: 'block-erase' }],
  [0x53, { headerBits: 32, operation: 'transfer', buffer: 0 }],
  [0x55, { headerBits: 32, operation: 'transfer', buffer: 1 }],
  [0x60, { headerBits: 32, operation: 'compare', buffer: 0 }],
  [0x61, { headerBits: 32, operation: 'compare', buffer: 1 }],
  [0x58, { headerBits: 32, operation: 'rewrite', buffer: 0 }],
  [0x59, { headerBits: 32, operation: 'rewrite', buffer: 1 }],
]);

/** The data sheet's maxima for the 2.7 V part: tXFR, tEP, tP, tPE and tBE. It gives no typical times. */
export const BUSY_SECONDS: Readonly<Record<Operation, number>> = {
  transfer: 250e-6,
  compare: 250e-6,
  'erase-program': 20e-3,
  rewrite: 20e-3,
  program: 14e-3,
  'page-erase': 8e-3,
  'block-erase': 12e-3,
};

/** Commands that the AT45DB041D added. Firmware that sends one expects a chip that this is not. */
export const LATER_OPCODES: readonly number[] = [
  0x03, 0x0b, 0x32, 0x35, 0x3d, 0x77, 0x7c, 0x9b, 0x9f, 0xab, 0xb9, 0xc7, 0xd1, 0xd3,
];

/** The data sheet's group A: no two of these may overlap. */
export function usesMainMemory({ operation, stream }: Command): boolean {
  return operation !== undefined || stream === 'array-read' || stream === 'page-read';
}
