/** One instruction as text: read into a form of the instruction table, and printed with other registers. */
import { IO_OFFSET } from '../../../cpu/decoder.ts';
import { ALL_FORMS, FLAG_NAMES, FORMS, type Form, POINTERS } from '../../../cpu/instruction-set.ts';
import { evaluate, type Term } from './expression.ts';

export interface Operation {
  readonly form: Form;
  readonly d: number;
  readonly r: number;
  readonly b: number;
  /** The operand K, k, q or A as it was written, and its value. A's value is a data-space address. */
  readonly operand: string;
  readonly term: Term | undefined;
}

/** For each flag, from C: the branches on it being set and clear. */
const BRANCHES = [
  'brlo brsh',
  'breq brne',
  'brmi brpl',
  'brvs brvc',
  'brlt brge',
  'brhs brhc',
  'brts brtc',
  'brie brid',
];
const TWICE = new Map(Object.entries({ clr: 'eor', tst: 'and', lsl: 'add', rol: 'adc' }));
const NO_CONSTANTS = new Map<string, number>();

export function branchMnemonic(flag: number, whenSet: boolean): string {
  return BRANCHES[flag].split(' ')[whenSet ? 0 : 1];
}

function withoutAlias(mnemonic: string, operands: string[]): [string, string[]] {
  const twice = TWICE.get(mnemonic);
  if (twice) return [twice, [operands[0], operands[0]]];
  if (mnemonic === 'ser') return ['ldi', [operands[0], '255']];
  if (mnemonic === 'sbr') return ['ori', operands];
  if (mnemonic === 'cbr') return ['andi', [operands[0], `255-(${operands[1]})`]];
  if (/^(se|cl)[cznvshti]$/.test(mnemonic)) {
    return [mnemonic[0] === 's' ? 'bset' : 'bclr', [String(FLAG_NAMES.indexOf(mnemonic[2].toUpperCase()))]];
  }
  const branch = mnemonic.replace('brcs', 'brlo').replace('brcc', 'brsh');
  const flag = branch.length === 4 ? BRANCHES.findIndex((pair) => pair.split(' ').includes(branch)) : -1;
  if (flag >= 0) return [BRANCHES[flag].startsWith(branch) ? 'brbs' : 'brbc', [String(flag), ...operands]];
  if ((mnemonic === 'ld' || mnemonic === 'st') && operands.some((operand) => /^[yz]$/i.test(operand))) {
    return [mnemonic === 'ld' ? 'ldd' : 'std', operands.map((operand) => operand.replace(/^[yz]$/i, '$&+0'))];
  }
  return [mnemonic, operands];
}

function plainNumber(text: string, constants: ReadonlyMap<string, number>): number | undefined {
  const term = evaluate(text, constants);
  return term && !term.symbol ? term.offset : undefined;
}

function register(text: string, constants: ReadonlyMap<string, number>): number | undefined {
  const pointer = /^([XYZ])([LH])?$/.exec(text.toUpperCase());
  if (pointer) return POINTERS[pointer[1] as keyof typeof POINTERS] + (pointer[2] === 'H' ? 1 : 0);
  const value = plainNumber(text.replace(/^r(?=\d+$)/i, ''), constants);
  return value !== undefined && value >= 0 && value < 32 ? value : undefined;
}

const PLACES = ALL_FORMS.map(({ syntax }) => syntax.split(' ')[1]?.split(',') ?? []);
const placesOf = (form: Form): string[] => PLACES[form.index];

function match(form: Form, operands: string[], constants: ReadonlyMap<string, number>): Operation | undefined {
  const places = placesOf(form);
  if (places.length !== operands.length) return undefined;
  let d: number | undefined = 0;
  let r: number | undefined = 0;
  let b: number | undefined = 0;
  let operand = '';
  for (const [i, place] of places.entries()) {
    const text = operands[i];
    const bare = text.replace(/\s/g, '').toUpperCase();
    if (place === 'Rd') d = register(text, constants);
    else if (place === 'Rr') r = register(text, constants);
    else if (place === 'b' || place === 's') b = plainNumber(text, constants);
    else if (/^[KkA]$/.test(place)) operand = text;
    else if (place.endsWith('+q') && bare.startsWith(place.slice(0, 2))) operand = text.slice(text.indexOf('+') + 1);
    else if (place !== bare) return undefined;
  }
  let term = operand ? evaluate(operand, constants) : undefined;
  if (/A|\+q/.test(form.syntax) && (!term || term.symbol)) return undefined;
  if (term && places.includes('A')) term = { ...term, offset: term.offset + IO_OFFSET };
  return d === undefined || r === undefined || b === undefined ? undefined : { form, d, r, b, operand, term };
}

/** Reads an instruction. Undefined if the text is not one of `forms`. */
export function parseOperation(
  text: string,
  constants: ReadonlyMap<string, number> = NO_CONSTANTS,
  forms: readonly Form[] = FORMS,
): Operation | undefined {
  const [first] = text.split(/\s/, 1);
  const rest = text.slice(first.length).trim();
  const written = rest ? rest.split(',').map((operand) => operand.trim()) : [];
  const [mnemonic, operands] = withoutAlias(first.toLowerCase(), written);
  if (operands.some((operand) => !operand)) return undefined;
  for (const form of forms) {
    const operation = form.mnemonic === mnemonic ? match(form, operands, constants) : undefined;
    if (operation) return operation;
  }
  return undefined;
}

/** For instructions that the integrator itself writes. Calls and returns differ by chip, so they need its `forms`. */
export function instruction(text: string, forms?: readonly Form[]): Operation {
  const operation = parseOperation(text, NO_CONSTANTS, forms);
  if (!operation) throw new Error(`not an instruction: ${text}`);
  return operation;
}

export function printOperation(operation: Operation, rename: (register: number) => number = (n) => n): string {
  const { form, d, r, b, operand, term } = operation;
  if (form.mnemonic === 'bset' || form.mnemonic === 'bclr') {
    return (form.mnemonic === 'bset' ? 'se' : 'cl') + FLAG_NAMES[b].toLowerCase();
  }
  // X takes no displacement, not even 0.
  const bare = form.syntax.includes('+q') && term?.offset === 0;
  const operands = placesOf(form).map((place) => {
    if (place === 'Rd' || place === 'Rr') return `r${rename(place === 'Rd' ? d : r)}`;
    if (place === 'b') return String(b);
    if (/^[KkA]$/.test(place)) return operand;
    const pointer = 'XYZ'[(rename(form.pointer ?? POINTERS.Z) - POINTERS.X) / 2];
    return place.replace(/[XYZ]/, pointer).replace('+q', bare ? '' : `+${term?.offset}`);
  });
  return `${bare ? form.mnemonic.slice(0, 2) : form.mnemonic} ${operands.join(',')}`.trim();
}
