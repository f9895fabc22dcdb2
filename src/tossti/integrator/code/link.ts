/** Finds where a function's branches, jumps and switches go. */
import { symbolsIn } from './expression.ts';
import { type Routine, type Statement, TABLE_JUMP } from './unit.ts';

/** A function while it is being read. */
export interface Draft {
  readonly routine: Routine;
  readonly labels: { readonly name: string; readonly at: number }[];
  readonly tables: Map<string, string[]>;
  readonly mentions: string[];
}

function findLabel({ labels }: Draft, name: string, from: number): number | undefined {
  const local = /^(\d+)([bf])$/.exec(name);
  if (!local) return labels.find((label) => label.name === name)?.at;
  if (local[2] === 'f') return labels.find((label) => label.name === local[1] && label.at > from)?.at;
  return labels.findLast((label) => label.name === local[1] && label.at <= from)?.at;
}

/** The assembler counts `.+2` from the end of the instruction. */
function findRelative(statements: readonly Statement[], from: number, bytes: number): number | undefined {
  let at = from + 1;
  let left = bytes;
  while (left > 0 && at < statements.length) left -= 2 * statements[at++].operation.form.words;
  while (bytes < 0 && left < 0 && at > 0) left += 2 * statements[--at].operation.form.words;
  return left === 0 ? at : undefined;
}

const tableIn = ({ tables }: Draft, operand: string): string | undefined =>
  symbolsIn(operand).find((name) => tables.has(name));

/** With no JMP, a switch is an IJMP straight after its table's address is added. Any other IJMP is a call. */
function followsTable(draft: Draft, from: number): boolean {
  const before = draft.routine.statements.slice(0, from);
  const straight = before.slice(before.findLastIndex(({ operation }) => operation.form.flow !== 'next') + 1);
  return straight.some(({ operation }) => tableIn(draft, operation.operand));
}

function linkSwitch(draft: Draft, from: number): (number | undefined)[] {
  const { statements } = draft.routine;
  const tableOf = ({ operation }: Statement): string => tableIn(draft, operation.operand) ?? '';
  const adds = statements.slice(Math.max(0, from - 6), from).filter((each) => draft.tables.has(tableOf(each)));
  // Above 128 KiB, the table's address has a third byte.
  if (!/^subi,sbci(,sbci)?$/.test(adds.map(({ operation }) => operation.form.mnemonic).join())) return [undefined];
  for (const add of adds) add.addsTable = true;
  return (draft.tables.get(tableOf(adds[0])) ?? []).map((label) => findLabel(draft, label, from));
}

export function link(draft: Draft): void {
  const { routine } = draft;
  const { statements } = routine;
  const refuse = ({ text, place }: Statement): void => {
    routine.problem ??= `"${text}" at ${place} goes where it cannot be followed`;
  };
  for (const [i, statement] of statements.entries()) {
    const { form, operand, term } = statement.operation;
    const isSwitch = operand === TABLE_JUMP || (form.mnemonic === 'ijmp' && followsTable(draft, i));
    if (!isSwitch && (!operand || !['branch', 'jump', 'call'].includes(form.flow))) continue;
    let targets: (number | undefined)[];
    if (isSwitch) targets = linkSwitch(draft, i);
    else if (term?.symbol === '.') targets = [findRelative(statements, i, term.offset)];
    else targets = [findLabel(draft, operand, i)];

    const isFunction = term && /^(?!\.)./.test(term.symbol) && term.offset === 0 && operand !== TABLE_JUMP;
    if (targets[0] === undefined && isFunction && form.flow !== 'branch') continue;
    if (!targets.every((target) => target !== undefined) || (form.flow === 'call' && targets[0] !== i + 1)) {
      refuse(statement);
    } else {
      statement.targets = targets;
    }
  }
  // A label's address as a value, as in a computed goto, would mean the original and not our copy.
  for (const statement of statements) {
    const { operand } = statement.operation;
    if (statement.targets || statement.addsTable || !operand) continue;
    const isLabel = (name: string): boolean =>
      name === '.' || draft.tables.has(name) || draft.labels.some((label) => label.name === name);
    if (/\b\d+[bf]\b/.test(operand) || symbolsIn(operand).some(isLabel)) refuse(statement);
    if (/^__(prologue_saves|epilogue_restores|tablejump)/.test(operand)) refuse(statement);
  }
}
