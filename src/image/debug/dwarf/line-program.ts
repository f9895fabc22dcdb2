/** Runs a unit's line number program (DWARF 5, section 6.2), which writes a table of addresses and lines. */
import type { Cursor } from './cursor.ts';
import { type Encoding, readForm } from './forms.ts';
import type { Sections } from './sections.ts';

export interface ProgramRow {
  readonly address: number;
  readonly file: number;
  readonly line: number;
  readonly column: number;
  readonly isStatement: boolean;
}

/** The rows of one stretch of code, in the order of their addresses. */
export interface Sequence {
  readonly rows: readonly ProgramRow[];
  readonly end: number;
}

export interface LineProgram {
  /** Paths by the numbers that rows and entries use. */
  readonly files: readonly (string | undefined)[];
  readonly sequences: readonly Sequence[];
}

interface Header {
  readonly step: number;
  readonly isStatement: boolean;
  readonly lineBase: number;
  readonly lineRange: number;
  /** The number of operands of each standard opcode, from 1. Higher opcodes are special ones. */
  readonly operands: Uint8Array;
}

const LNCT_PATH = 1;
const LNCT_DIRECTORY_INDEX = 2;

/** `folder` is where the compiler ran. */
export function readLineProgram(sections: Sections, offset: number, folder: string): LineProgram {
  const { body, version, offsetSize } = sections.cursor('.debug_line', offset).unit();
  const addressSize = version >= 5 ? body.unsigned(2) & 0xff : 0;
  const from = body.part(body.unsigned(offsetSize));
  const step = from.byte();
  if (version >= 4) from.skip(1);
  const header: Header = {
    step,
    isStatement: from.byte() !== 0,
    lineBase: from.signed(1),
    lineRange: from.byte(),
    operands: from.bytes(from.byte() - 1),
  };
  if (header.lineRange === 0) throw from.fault('the line range is 0');
  const read = (isFiles: boolean): Named[] =>
    version >= 5
      ? readNames(from, { version, addressSize, offsetSize }, sections)
      : readOldNames(from, isFiles, sections);
  const folders = read(false).map(({ name }) => joinPath(folder, name));
  const files = read(true).map(({ name, index }) => (name ? joinPath(folders[index] ?? folder, name) : undefined));
  const sequences: Sequence[] = [];
  sections.attempt(() => {
    while (!body.atEnd) sequences.push(runSequence(body, header, sections));
  });
  return { files, sequences: sequences.filter(({ rows }) => rows.length > 0) };
}

interface Named {
  name: string;
  /** For a file, the index of its folder. */
  index: number;
}

/** A path takes as long to put together as this many records take to read. */
const PATH_COST = 16;

function readOldNames(from: Cursor, isFiles: boolean, { budget }: Sections): Named[] {
  const list: Named[] = [{ name: '', index: 0 }];
  for (let name = from.text(); name; name = from.text()) {
    budget.spend(PATH_COST);
    const [index] = isFiles ? [from.leb(), from.leb(), from.leb()] : [0];
    list.push({ name, index });
  }
  return list;
}

function readNames(from: Cursor, encoding: Encoding, sections: Sections): Named[] {
  const columns = Array.from({ length: from.byte() }, () => ({ content: from.leb(), form: from.leb() }));
  const list: Named[] = [];
  for (let left = from.leb(); left > 0; left--) {
    sections.budget.spend(PATH_COST + columns.length);
    const named = { name: '', index: 0 };
    for (const { content, form } of columns) {
      const value = readForm(from, form, encoding, sections);
      if (content === LNCT_PATH && typeof value === 'string') named.name = value;
      if (content === LNCT_DIRECTORY_INDEX && typeof value === 'number') named.index = value;
    }
    list.push(named);
  }
  return list;
}

/** Joins a path with `/`, also if it was built on Windows, and without `.` and `..`, so that a file has one path. */
function joinPath(folder: string, name: string): string {
  const whole = !folder || /^([a-z]:)?[\\/]/i.test(name) ? name : `${folder}/${name}`;
  const root = /^[\\/]{0,2}/.exec(whole)?.[0].replaceAll('\\', '/');
  const parts: string[] = [];
  for (const part of whole.split(/[\\/]+/)) {
    if (part === '..' && parts.length > 0 && parts.at(-1) !== '..') parts.pop();
    else if (part && part !== '.') parts.push(part);
  }
  return root + parts.join('/');
}

function runSequence(from: Cursor, header: Header, { budget }: Sections): Sequence {
  const { step, lineBase, lineRange, operands } = header;
  const firstSpecial = operands.length + 1;
  const rows: ProgramRow[] = [];
  const state = { address: 0, file: 1, line: 1, column: 0, isStatement: header.isStatement };
  const advance = (opcode: number): number => step * Math.floor((opcode - firstSpecial) / lineRange);
  for (;;) {
    budget.spend();
    const opcode = from.byte();
    if (opcode >= firstSpecial) {
      state.address += advance(opcode);
      state.line += lineBase + ((opcode - firstSpecial) % lineRange);
      rows.push({ ...state });
    } else if (opcode === 0) {
      const extended = from.part(from.leb());
      const kind = extended.byte();
      if (kind === 1 /* end_sequence */) return { rows, end: state.address };
      if (kind === 2 /* set_address */) {
        const size = extended.end - extended.at;
        const address = extended.unsigned(size);
        // Addresses only grow, so a two-byte address that seems to fall has passed 64 KiB.
        state.address = size === 2 && rows.length > 0 ? state.address + ((address - state.address) & 0xffff) : address;
      }
    } else {
      // biome-ignore format: a table
      switch (opcode) {
        case 1: /* copy */             rows.push({ ...state }); break;
        case 2: /* advance_pc */       state.address += step * from.leb(); break;
        case 3: /* advance_line */     state.line += from.leb(true); break;
        case 4: /* set_file */         state.file = from.leb(); break;
        case 5: /* set_column */       state.column = from.leb(); break;
        case 6: /* negate_stmt */      state.isStatement = !state.isStatement; break;
        case 8: /* const_add_pc */     state.address += advance(255); break;
        case 9: /* fixed_advance_pc */ state.address += from.unsigned(2); break;
        default: for (let i = 0; i < operands[opcode - 1]; i++) from.leb();
      }
    }
  }
}
