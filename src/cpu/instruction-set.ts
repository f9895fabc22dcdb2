/** The ATmegas' instructions as the AVR instruction set manual lists them. Everything that reads code reads this. */

/** SREG's bits, from bit 0. */
export const FLAG_NAMES = 'CZNVSHTI';

/** A register operand, the pair that starts at one, a pointer, or a fixed register. */
export type RegisterUse = 'Rd' | 'Rr' | 'Rd:2' | 'Rr:2' | 'X' | 'Y' | 'Z' | 'R0' | 'R1';

/** Where execution goes next. A jump or call with no `k` in its encoding goes to Z. */
export type Flow = 'next' | 'branch' | 'skip' | 'jump' | 'call' | 'return';

/** The space that an instruction loads from or stores to, or `control` for one that acts on the chip itself. */
export type Access = 'none' | 'load' | 'store' | 'in' | 'out' | 'modify' | 'push' | 'pop' | 'flash' | 'control';

export interface Form {
  /** The position in `ALL_FORMS`. */
  readonly index: number;
  /** The form as the assembler takes it: `ld Rd,X+`. */
  readonly syntax: Syntax;
  readonly mnemonic: string;
  /** The first word, from bit 15: 0, 1 or an operand's letter. A second word is all `k`. */
  readonly encoding: string;
  readonly words: 1 | 2;
  /** A taken branch adds one, and a skip one for each word that it skips. */
  readonly cycles: number;
  readonly reads: readonly RegisterUse[];
  readonly writes: readonly RegisterUse[];
  /** Masks over SREG, without the flag that an `s` operand names and without SREG reached by its address. */
  readonly flagsRead: number;
  readonly flagsWritten: number;
  readonly flow: Flow;
  readonly access: Access;
  /** The low register of the pointer that the instruction goes through, and what it adds to that pointer. */
  readonly pointer: 26 | 28 | 30 | undefined;
  readonly pointerStep: -1 | 0 | 1;
  /** The bytes that the instruction pushes, or the negative of those that it pops. */
  readonly stackBytes: number;
}

const ARITHMETIC = 'HSVNZC';
const SHIFT = 'SVNZC';
const LOGIC = 'SVNZ';

// biome-ignore format: a table
const TABLE = [
  // syntax        encoding                 cycles  reads     writes     flags read, written  flow or access
  ['add Rd,Rr',    '0000 11rd dddd rrrr',   1,      'Rd Rr',  'Rd',      '',   ARITHMETIC],
  ['adc Rd,Rr',    '0001 11rd dddd rrrr',   1,      'Rd Rr',  'Rd',      'C',  ARITHMETIC],
  ['adiw Rd,K',    '1001 0110 KKdd KKKK',   2,      'Rd:2',   'Rd:2',    '',   SHIFT],
  ['sub Rd,Rr',    '0001 10rd dddd rrrr',   1,      'Rd Rr',  'Rd',      '',   ARITHMETIC],
  ['subi Rd,K',    '0101 KKKK dddd KKKK',   1,      'Rd',     'Rd',      '',   ARITHMETIC],
  ['sbc Rd,Rr',    '0000 10rd dddd rrrr',   1,      'Rd Rr',  'Rd',      'ZC', ARITHMETIC],
  ['sbci Rd,K',    '0100 KKKK dddd KKKK',   1,      'Rd',     'Rd',      'ZC', ARITHMETIC],
  ['sbiw Rd,K',    '1001 0111 KKdd KKKK',   2,      'Rd:2',   'Rd:2',    '',   SHIFT],
  ['cp Rd,Rr',     '0001 01rd dddd rrrr',   1,      'Rd Rr',  '',        '',   ARITHMETIC],
  ['cpc Rd,Rr',    '0000 01rd dddd rrrr',   1,      'Rd Rr',  '',        'ZC', ARITHMETIC],
  ['cpi Rd,K',     '0011 KKKK dddd KKKK',   1,      'Rd',     '',        '',   ARITHMETIC],
  ['neg Rd',       '1001 010d dddd 0001',   1,      'Rd',     'Rd',      '',   ARITHMETIC],
  ['and Rd,Rr',    '0010 00rd dddd rrrr',   1,      'Rd Rr',  'Rd',      '',   LOGIC],
  ['andi Rd,K',    '0111 KKKK dddd KKKK',   1,      'Rd',     'Rd',      '',   LOGIC],
  ['or Rd,Rr',     '0010 10rd dddd rrrr',   1,      'Rd Rr',  'Rd',      '',   LOGIC],
  ['ori Rd,K',     '0110 KKKK dddd KKKK',   1,      'Rd',     'Rd',      '',   LOGIC],
  ['eor Rd,Rr',    '0010 01rd dddd rrrr',   1,      'Rd Rr',  'Rd',      '',   LOGIC],
  ['com Rd',       '1001 010d dddd 0000',   1,      'Rd',     'Rd',      '',   SHIFT],
  ['inc Rd',       '1001 010d dddd 0011',   1,      'Rd',     'Rd',      '',   LOGIC],
  ['dec Rd',       '1001 010d dddd 1010',   1,      'Rd',     'Rd',      '',   LOGIC],
  ['mul Rd,Rr',    '1001 11rd dddd rrrr',   2,      'Rd Rr',  'R0 R1',   '',   'ZC'],
  ['muls Rd,Rr',   '0000 0010 dddd rrrr',   2,      'Rd Rr',  'R0 R1',   '',   'ZC'],
  ['mulsu Rd,Rr',  '0000 0011 0ddd 0rrr',   2,      'Rd Rr',  'R0 R1',   '',   'ZC'],
  ['fmul Rd,Rr',   '0000 0011 0ddd 1rrr',   2,      'Rd Rr',  'R0 R1',   '',   'ZC'],
  ['fmuls Rd,Rr',  '0000 0011 1ddd 0rrr',   2,      'Rd Rr',  'R0 R1',   '',   'ZC'],
  ['fmulsu Rd,Rr', '0000 0011 1ddd 1rrr',   2,      'Rd Rr',  'R0 R1',   '',   'ZC'],

  ['lsr Rd',       '1001 010d dddd 0110',   1,      'Rd',     'Rd',      '',   SHIFT],
  ['ror Rd',       '1001 010d dddd 0111',   1,      'Rd',     'Rd',      'C',  SHIFT],
  ['asr Rd',       '1001 010d dddd 0101',   1,      'Rd',     'Rd',      '',   SHIFT],
  ['swap Rd',      '1001 010d dddd 0010',   1,      'Rd',     'Rd',      '',   ''],
  ['bst Rd,b',     '1111 101d dddd 0bbb',   1,      'Rd',     '',        '',   'T'],
  ['bld Rd,b',     '1111 100d dddd 0bbb',   1,      'Rd',     'Rd',      'T',  ''],
  ['bset s',       '1001 0100 0sss 1000',   1,      '',       '',        '',   ''],
  ['bclr s',       '1001 0100 1sss 1000',   1,      '',       '',        '',   ''],

  ['rjmp k',       '1100 kkkk kkkk kkkk',   2,      '',       '',        '',   '',  'jump'],
  ['jmp k',        '1001 010k kkkk 110k k', 3,      '',       '',        '',   '',  'jump'],
  ['ijmp',         '1001 0100 0000 1001',   2,      'Z',      '',        '',   '',  'jump'],
  ['rcall k',      '1101 kkkk kkkk kkkk',   3,      '',       '',        '',   '',  'call', 'push'],
  ['call k',       '1001 010k kkkk 111k k', 4,      '',       '',        '',   '',  'call', 'push'],
  ['icall',        '1001 0101 0000 1001',   3,      'Z',      '',        '',   '',  'call', 'push'],
  ['ret',          '1001 0101 0000 1000',   4,      '',       '',        '',   '',  'return', 'pop'],
  ['reti',         '1001 0101 0001 1000',   4,      '',       '',        '',   'I', 'return', 'pop'],
  ['brbs s,k',     '1111 00kk kkkk ksss',   1,      '',       '',        '',   '',  'branch'],
  ['brbc s,k',     '1111 01kk kkkk ksss',   1,      '',       '',        '',   '',  'branch'],
  ['cpse Rd,Rr',   '0001 00rd dddd rrrr',   1,      'Rd Rr',  '',        '',   '',  'skip'],
  ['sbrc Rr,b',    '1111 110r rrrr 0bbb',   1,      'Rr',     '',        '',   '',  'skip'],
  ['sbrs Rr,b',    '1111 111r rrrr 0bbb',   1,      'Rr',     '',        '',   '',  'skip'],
  ['sbic A,b',     '1001 1001 AAAA Abbb',   1,      '',       '',        '',   '',  'skip', 'in'],
  ['sbis A,b',     '1001 1011 AAAA Abbb',   1,      '',       '',        '',   '',  'skip', 'in'],

  ['mov Rd,Rr',    '0010 11rd dddd rrrr',   1,      'Rr',     'Rd',      '',   ''],
  ['movw Rd,Rr',   '0000 0001 dddd rrrr',   1,      'Rr:2',   'Rd:2',    '',   ''],
  ['ldi Rd,K',     '1110 KKKK dddd KKKK',   1,      '',       'Rd',      '',   ''],
  ['lds Rd,k',     '1001 000d dddd 0000 k', 2,      '',       'Rd',      '',   '',  'next', 'load'],
  ['ld Rd,X',      '1001 000d dddd 1100',   2,      'X',      'Rd',      '',   '',  'next', 'load'],
  ['ld Rd,X+',     '1001 000d dddd 1101',   2,      'X',      'Rd X',    '',   '',  'next', 'load'],
  ['ld Rd,-X',     '1001 000d dddd 1110',   2,      'X',      'Rd X',    '',   '',  'next', 'load'],
  ['ld Rd,Y+',     '1001 000d dddd 1001',   2,      'Y',      'Rd Y',    '',   '',  'next', 'load'],
  ['ld Rd,-Y',     '1001 000d dddd 1010',   2,      'Y',      'Rd Y',    '',   '',  'next', 'load'],
  ['ldd Rd,Y+q',   '10q0 qq0d dddd 1qqq',   2,      'Y',      'Rd',      '',   '',  'next', 'load'],
  ['ld Rd,Z+',     '1001 000d dddd 0001',   2,      'Z',      'Rd Z',    '',   '',  'next', 'load'],
  ['ld Rd,-Z',     '1001 000d dddd 0010',   2,      'Z',      'Rd Z',    '',   '',  'next', 'load'],
  ['ldd Rd,Z+q',   '10q0 qq0d dddd 0qqq',   2,      'Z',      'Rd',      '',   '',  'next', 'load'],
  ['sts k,Rr',     '1001 001r rrrr 0000 k', 2,      'Rr',     '',        '',   '',  'next', 'store'],
  ['st X,Rr',      '1001 001r rrrr 1100',   2,      'Rr X',   '',        '',   '',  'next', 'store'],
  ['st X+,Rr',     '1001 001r rrrr 1101',   2,      'Rr X',   'X',       '',   '',  'next', 'store'],
  ['st -X,Rr',     '1001 001r rrrr 1110',   2,      'Rr X',   'X',       '',   '',  'next', 'store'],
  ['st Y+,Rr',     '1001 001r rrrr 1001',   2,      'Rr Y',   'Y',       '',   '',  'next', 'store'],
  ['st -Y,Rr',     '1001 001r rrrr 1010',   2,      'Rr Y',   'Y',       '',   '',  'next', 'store'],
  ['std Y+q,Rr',   '10q0 qq1r rrrr 1qqq',   2,      'Rr Y',   '',        '',   '',  'next', 'store'],
  ['st Z+,Rr',     '1001 001r rrrr 0001',   2,      'Rr Z',   'Z',       '',   '',  'next', 'store'],
  ['st -Z,Rr',     '1001 001r rrrr 0010',   2,      'Rr Z',   'Z',       '',   '',  'next', 'store'],
  ['std Z+q,Rr',   '10q0 qq1r rrrr 0qqq',   2,      'Rr Z',   '',        '',   '',  'next', 'store'],
  ['push Rr',      '1001 001r rrrr 1111',   2,      'Rr',     '',        '',   '',  'next', 'push'],
  ['pop Rd',       '1001 000d dddd 1111',   2,      '',       'Rd',      '',   '',  'next', 'pop'],
  ['in Rd,A',      '1011 0AAd dddd AAAA',   1,      '',       'Rd',      '',   '',  'next', 'in'],
  ['out A,Rr',     '1011 1AAr rrrr AAAA',   1,      'Rr',     '',        '',   '',  'next', 'out'],
  ['sbi A,b',      '1001 1010 AAAA Abbb',   2,      '',       '',        '',   '',  'next', 'modify'],
  ['cbi A,b',      '1001 1000 AAAA Abbb',   2,      '',       '',        '',   '',  'next', 'modify'],
  ['lpm',          '1001 0101 1100 1000',   3,      'Z',      'R0',      '',   '',  'next', 'flash'],
  ['lpm Rd,Z',     '1001 000d dddd 0100',   3,      'Z',      'Rd',      '',   '',  'next', 'flash'],
  ['lpm Rd,Z+',    '1001 000d dddd 0101',   3,      'Z',      'Rd Z',    '',   '',  'next', 'flash'],
  ['elpm',         '1001 0101 1101 1000',   3,      'Z',      'R0',      '',   '',  'next', 'flash'],
  ['elpm Rd,Z',    '1001 000d dddd 0110',   3,      'Z',      'Rd',      '',   '',  'next', 'flash'],
  ['elpm Rd,Z+',   '1001 000d dddd 0111',   3,      'Z',      'Rd Z',    '',   '',  'next', 'flash'],

  ['nop',          '0000 0000 0000 0000',   1,      '',       '',        '',   ''],
  ['sleep',        '1001 0101 1000 1000',   1,      '',       '',        '',   '',  'next', 'control'],
  ['wdr',          '1001 0101 1010 1000',   1,      '',       '',        '',   '',  'next', 'control'],
  ['break',        '1001 0101 1001 1000',   1,      '',       '',        '',   '',  'next', 'control'],
  ['spm',          '1001 0101 1110 1000',   1,      'R0 R1 Z', '',       '',   '',  'next', 'control'],
] as const;

/** With a 3-byte PC, these are added or take the place of those above. */
// biome-ignore format: a table
const WIDE_TABLE = [
  ['eijmp',        '1001 0100 0001 1001',   2,      'Z',      '',        '',   '',  'jump'],
  ['rcall k',      '1101 kkkk kkkk kkkk',   4,      '',       '',        '',   '',  'call', 'push'],
  ['call k',       '1001 010k kkkk 111k k', 5,      '',       '',        '',   '',  'call', 'push'],
  ['icall',        '1001 0101 0000 1001',   4,      'Z',      '',        '',   '',  'call', 'push'],
  ['eicall',       '1001 0101 0001 1001',   4,      'Z',      '',        '',   '',  'call', 'push'],
  ['ret',          '1001 0101 0000 1000',   5,      '',       '',        '',   '',  'return', 'pop'],
  ['reti',         '1001 0101 0001 1000',   5,      '',       '',        '',   'I', 'return', 'pop'],
] as const;

export type Syntax = (typeof TABLE | typeof WIDE_TABLE)[number][0];

type Row = readonly [Syntax, string, number, string, string, string, string, Flow?, Access?];

export const POINTERS = { X: 26, Y: 28, Z: 30 } as const;

function flagMask(names: string): number {
  let mask = 0;
  for (const name of names) mask |= 1 << FLAG_NAMES.indexOf(name);
  return mask;
}

function uses(column: string): RegisterUse[] {
  return column ? (column.split(' ') as RegisterUse[]) : [];
}

function toForm(row: Row, index: number, addressBytes: number): Form {
  const pointer = row[3].slice(-1);
  const encoding = row[1].replaceAll(' ', '');
  const steps = row[4].endsWith(pointer) && pointer in POINTERS;
  const bytes = row[7] === 'next' ? 1 : addressBytes;
  return {
    index,
    syntax: row[0],
    mnemonic: row[0].split(' ')[0],
    encoding: encoding.slice(0, 16),
    words: encoding.length > 16 ? 2 : 1,
    cycles: row[2],
    reads: uses(row[3]),
    writes: uses(row[4]),
    flagsRead: flagMask(row[5]),
    flagsWritten: flagMask(row[6]),
    flow: row[7] ?? 'next',
    access: row[8] ?? 'none',
    pointer: POINTERS[pointer as keyof typeof POINTERS],
    pointerStep: steps ? (row[0].includes('-') ? -1 : 1) : 0,
    stackBytes: row[8] === 'push' ? bytes : row[8] === 'pop' ? -bytes : 0,
  };
}

/** The instructions of a chip with 128 KiB of flash. */
export const FORMS: readonly Form[] = TABLE.map((row, i) => toForm(row, i, 2));
const WIDE_FORMS = WIDE_TABLE.map((row, i) => toForm(row, FORMS.length + i, 3));
export const ALL_FORMS: readonly Form[] = [...FORMS, ...WIDE_FORMS];

export function addressBytesFor(flashWords: number): 2 | 3 {
  return flashWords > 0x10000 ? 3 : 2;
}

/** A chip has only the instructions that it needs to reach all of its flash. */
export function formsFor(flashWords: number): readonly Form[] {
  if (addressBytesFor(flashWords) === 3) {
    return [...FORMS.filter((form) => !WIDE_FORMS.some(({ syntax }) => syntax === form.syntax)), ...WIDE_FORMS];
  }
  const lacks = flashWords <= 0x1000 ? ['elpm', 'jmp', 'call'] : flashWords <= 0x8000 ? ['elpm'] : [];
  return FORMS.filter(({ mnemonic }) => !lacks.includes(mnemonic));
}

/** Whether EIND extends the instruction's target. */
export function usesEind({ mnemonic }: Form): boolean {
  return mnemonic === 'eijmp' || mnemonic === 'eicall';
}
