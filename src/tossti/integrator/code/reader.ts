/** Reads assembly line by line. A function with anything in it that is not understood is marked, never guessed at. */

import { InputError } from '../../../errors.ts';
import type { Chip } from '../chip/chip.ts';
import { evaluate, symbolsIn } from './expression.ts';
import { expandRepeats, expandSaves, ISR_PUSHES, spellOutIsr } from './idioms.ts';
import { type Draft, link } from './link.ts';
import { parseOperation } from './operation.ts';
import type { Datum, Routine, Unit } from './unit.ts';

const MAX_ASSEMBLY_LENGTH = 64 << 20;

const HARMLESS = /^\.(cfi_|stab|p2align|global|type|size|local|comm|lcomm|weak|ident)/;
const SECTION_CHANGE = /^\.(section|pushsection|popsection|previous|text|data|bss)$/;
const SWITCH_TABLES = /gcc_sw_table|^\.jumptables\.gcc/;
const DATA_SECTION = /^\.(rodata|progmem|data|bss)/;
/** The assembler may take the lines between these directives any number of times. */
const BLOCK_START = /^\.(if|macro|rept|irp)/;
const BLOCK_END = /^\.(endif|endm|endr)/;
const STRING_OR_COMMENT = /("(?:[^"\\]|\\.)*")|;.*|\/\*.*?\*\/|^\s*#.*/g;

const DATA_SIZES: Readonly<Record<string, number>> = { '.byte': 1, '.word': 2, '.long': 4 };

/** The bytes that a directive lays down, or NaN. */
function sizeOf(name: string, operands: string): number {
  if (name === '.zero') return Number(operands);
  if (name !== '.string' && name !== '.ascii')
    return operands.includes(',') ? Number.NaN : (DATA_SIZES[name] ?? Number.NaN);
  const characters = operands.slice(1, -1).replace(/\\([0-7]{1,3}|.)/g, '?');
  return characters.length + Number(name === '.string');
}

class Reader implements Unit {
  readonly routines = new Map<string, Routine>();
  readonly exposed = new Set<string>();
  readonly codeInData = new Set<string>();
  readonly readOnly = new Set<string>();
  readonly initial = new Map<string, Datum[]>();
  readonly aliases = new Map<string, string>();
  readonly defined = new Set<string>();
  readonly globals = new Set<string>();
  strayCode: string | undefined;
  private readonly drafts: Draft[] = [];
  private readonly constants = new Map<string, number>([[ISR_PUSHES, 1]]);
  /** Names whose value depends on where they are used, or cannot be worked out. */
  private readonly unsteady = new Set<string>();
  private readonly macros = new Set<string>();
  private readonly weak = new Set<string>();
  private readonly files = new Map<string, string>();
  private readonly functions = new Set<string>();
  private draft: Draft | undefined;
  private section = '.text';
  private previousSection = '.text';
  private readonly pushedSections: string[] = [];
  private blocks = 0;
  private table: string[] = [];
  private data: Datum[] = [];
  private dataOffset = 0;
  private place = '';
  private loc = '';
  private volatile = true;
  private spills = false;
  private asm = 0;
  private asmCount = 0;

  constructor(
    readonly chip: Chip,
    readonly definedElsewhere: ReadonlySet<string>,
  ) {}

  line(line: string): void {
    if (line.startsWith(' ; ')) {
      if (/^ ; \((\w+_)?insn/.test(line)) this.volatile = this.spills = false;
      if (line.includes('%sfp')) this.spills = true;
      if (line.includes('(mem/v')) this.volatile = true;
      if (/^ ; +\d+ ".*" 1$/.test(line)) this.asm = ++this.asmCount;
    } else if (line.startsWith('/* #')) {
      this.asm = line.includes('NOAPP') ? 0 : ++this.asmCount;
    } else if (!this.section.startsWith('.debug') || /^\s*\.(\w*section|previous|text|data|file)/.test(line)) {
      const code = line.replace(STRING_OR_COMMENT, '$1');
      for (const part of code.includes('"') ? [code] : code.split(/\s\$\s/)) this.statement(part.trim());
    }
  }

  private statement(whole: string): void {
    let text = whole;
    for (let label = /^([\w.$]+)\s*:/.exec(text); label; label = /^([\w.$]+)\s*:/.exec(text)) {
      this.label(label[1]);
      text = text.slice(label[0].length).trimStart();
    }
    const setting = /^([\w.$]+)\s*=(.*)/.exec(text) ?? /^\.(?:set|equ|equiv|eqv)\s+([\w.$]+)\s*,(.*)/.exec(text);
    if (setting) this.set(setting[1], setting[2]);
    else if (text.startsWith('.')) this.directive(text);
    else if (text) this.instruction(text.replace(/\s+/g, ' '));
  }

  private label(name: string): void {
    this.defined.add(name);
    if (this.functions.has(name)) {
      this.finish();
      this.draft = { routine: { name, statements: [], frameBytes: 0 }, labels: [], tables: new Map(), mentions: [] };
      this.place = name;
      this.volatile = true;
      this.spills = false;
      if (this.blocks > 0) this.reject(`${name}:`);
    } else if (SWITCH_TABLES.test(this.section)) {
      this.table = [];
      this.draft?.tables.set(name, this.table);
    } else if (DATA_SECTION.test(this.section)) {
      if (!/^\.(data|bss)/.test(this.section)) this.readOnly.add(name);
      this.data = [];
      this.dataOffset = 0;
      this.initial.set(name, this.data);
    } else {
      this.draft?.labels.push({ name, at: this.draft.routine.statements.length });
    }
  }

  private set(name: string, expression: string): void {
    const term = evaluate(expression, this.constants);
    if (name === '.L__stack_usage') {
      if (term && this.draft) this.draft.routine.frameBytes = term.offset;
      return;
    }
    const changes = this.defined.has(name) && (term?.symbol !== '' || term.offset !== this.constants.get(name));
    this.defined.add(name);
    if (!term || term.symbol === '.' || changes || this.blocks > 0) {
      this.unsteady.add(name);
      for (const symbol of symbolsIn(expression)) this.exposed.add(symbol);
    } else if (term.symbol) this.aliases.set(name, term.symbol);
    else this.constants.set(name, term.offset);
  }

  private changeSection(directive: string, name: string): void {
    const old = this.section;
    if (directive === '.pushsection') this.pushedSections.push(old);
    if (directive === '.previous') this.section = this.previousSection;
    else if (directive === '.popsection') this.section = this.pushedSections.pop() ?? old;
    else this.section = directive.endsWith('section') ? name : directive;
    this.previousSection = old;
  }

  private directive(text: string): void {
    const [name, first = '', second = ''] = text.split(/[\s,]+/, 3);
    if (BLOCK_START.test(name)) this.blocks++;
    if (BLOCK_END.test(name)) this.blocks--;
    if (name === '.macro') this.macros.add(first.toLowerCase());
    if (name === '.weak') this.weak.add(first);
    if (/^\.(globa?l|weak)$/.test(name) || (name === '.comm' && !this.defined.has(first))) this.globals.add(first);
    if (/^\.(l?comm|local)$/.test(name)) this.defined.add(first);

    if (SECTION_CHANGE.test(name)) {
      this.changeSection(name, first);
      if (this.asm) this.reject(text);
    } else if (name === '.comm') this.initial.set(first, []);
    else if (name === '.file') this.files.set(first, /"(?:.*[/\\])?(.*)"/.exec(text)?.[1] ?? '');
    else if (name === '.type' && second === '@function') this.functions.add(first);
    else if (name === '.size' && first === this.draft?.routine.name) this.finish();
    else if (name === '.loc') {
      this.loc = `${first} ${second}`;
      this.place = `${this.files.get(first)}:${second}`;
    } else if (name === '.word' && SWITCH_TABLES.test(this.section)) {
      this.table.push(evaluate(first, this.constants)?.symbol ?? '');
    } else if (!HARMLESS.test(name)) {
      if (!text.includes('"')) for (const symbol of symbolsIn(text)) this.exposed.add(symbol);
      const size = sizeOf(name, text.slice(name.length).trim());
      const term = evaluate(first, this.constants);
      const symbol = term?.symbol ?? '';
      const isPlain =
        term && term.sign >= 0 && term.part === undefined && text === `${name}${text[name.length]}${first}`;
      const value = isPlain && name in DATA_SIZES ? term.offset : Number.NaN;
      const isWord = !/^\.(byte|string|ascii)$/.test(name);
      if (/^(gs|pm)\(/.test(first)) this.codeInData.add(symbol);
      if (name !== '.zero' && (symbol || value !== 0))
        this.data.push({ symbol, offset: this.dataOffset, size, value, isWord });
      this.dataOffset += size;
      if (this.asm || this.section.startsWith('.text')) this.reject(text);
      const mayBeCode = name === '.include' || (name in DATA_SIZES && /^\.(text|init|vectors)/.test(this.section));
      if (mayBeCode && !this.draft && this.blocks === 0) this.strayCode ??= text;
    }
  }

  private instruction(text: string): void {
    const isMacro = this.macros.has(text.split(' ', 1)[0].toLowerCase());
    const operation = isMacro ? undefined : parseOperation(text, this.constants, this.chip.forms);
    // On a chip with no JMP, a switch's table is made of jumps.
    if (operation?.form.mnemonic === 'rjmp' && SWITCH_TABLES.test(this.section)) {
      this.table.push(operation.operand);
      return;
    }
    const { draft, place, loc, asm } = this;
    const [volatile, spills] = asm > 0 ? [true, false] : [this.volatile, this.spills];
    if (draft) draft.mentions.push(text);
    else for (const symbol of symbolsIn(text)) this.exposed.add(symbol);
    if (!draft && this.blocks === 0) this.strayCode ??= text;
    if (!operation) this.reject(text);
    else if (draft) {
      draft.routine.statements.push({ operation, text, place, loc, asm, volatile, spills });
      if (!asm) expandSaves(draft.routine.statements, this.chip.forms);
    }
  }

  private reject(text: string): void {
    if (this.draft) this.draft.routine.problem ??= `"${text}" at ${this.place} is not a plain instruction`;
  }

  private finish(): void {
    if (this.draft) this.drafts.push(this.draft);
    this.draft = undefined;
  }

  /** Finishes the unit. Only at its end is it known what each name stands for. */
  end(): void {
    this.finish();
    for (const [name, first] of this.aliases) {
      const chain = new Set([first]);
      for (const each of chain) chain.add(this.aliases.get(each) ?? each);
      this.aliases.set(name, [...chain].at(-1) ?? first);
    }
    for (const draft of this.drafts) {
      const { routine, mentions } = draft;
      link(draft);
      const unsure = routine.statements.find(
        ({ text, operation: { term } }) =>
          this.constants.has(term?.symbol ?? '') ||
          (this.unsteady.size > 0 && symbolsIn(text).some((name) => this.unsteady.has(name))),
      );
      if (unsure) routine.problem ??= `"${unsure.text}" at ${unsure.place} uses a name whose value is not known there`;
      if (this.weak.has(routine.name) && this.definedElsewhere.has(routine.name))
        routine.problem ??= 'another file replaces it';
      if (routine.problem) for (const symbol of mentions.flatMap(symbolsIn)) this.exposed.add(symbol);
      this.routines.set(routine.name, routine);
    }
  }
}

/** `usedElsewhere` are the names that other files refer to, and `definedElsewhere` those that they define. */
export function parseUnit(
  chip: Chip,
  assembly: string,
  usedElsewhere: readonly string[] = [],
  definedElsewhere: readonly string[] = [],
): Unit {
  if (assembly.length > MAX_ASSEMBLY_LENGTH) {
    throw new InputError(
      `the assembly is larger than the thread integrator's limit of ${MAX_ASSEMBLY_LENGTH >> 20} MiB`,
    );
  }
  const reader = new Reader(chip, new Set(definedElsewhere));
  for (const name of usedElsewhere) reader.exposed.add(name);
  for (const line of spellOutIsr(expandRepeats(assembly)).split(/\r?\n/)) reader.line(line);
  reader.end();
  return reader;
}
