/** The registers along one path through a graph, and what one instruction does to them. */
import { flagsRead, registersWritten } from '../../../cpu/decoder.ts';
import { type Chip, REG } from '../chip/chip.ts';
import type { Node } from '../code/graph.ts';
import { addToCells, type Cells, calculate, isTaken, type Notice } from './arithmetic.ts';
import { ANY_BYTE, type Cell, cellOf, either, plain, type Range, rangeOf, valueIn } from './cells.ts';
import { registersIn } from './liveness.ts';
import { execute, type Memory, type State, type Target, targetOf, widen } from './states.ts';
import { UNKNOWN } from './values.ts';

export interface Path extends Cells {
  /** Which objects each register may point into, where its cell does not say. */
  readonly state: State;
  /** Flags that may have been worked out from a port's bits. */
  tested?: Cell;
}

export interface Observer {
  readonly chip: Chip;
  readonly notice: Notice;
  /**
   * Called for each load and store. `range`, if it is known, is narrower than `target`. `stored` is undefined for a
   * load.
   */
  access(node: Node, target: Target, range: Range | undefined, stored: Cell | undefined): void;
}

const NO_FLAGS = Array<undefined>(8).fill(undefined);

export function pathFrom(state: State, cells: Cell[] = state.registers.map(cellOf)): Path {
  return { state: { ...state, registers: [...state.registers] }, cells, flags: NO_FLAGS };
}

export function copyPath(path: Path): Path {
  return { ...path, state: { ...path.state, registers: [...path.state.registers] }, cells: [...path.cells] };
}

/** A path that covers both. Undefined if `known` already covers `path`. */
export function joinPaths(known: Path, path: Path, growsRanges: boolean, notice: Notice): Path | undefined {
  const cells = known.cells.map((cell, n) => {
    const other = path.cells[n];
    if (!cell.copy || !other.copy || cell.copy.port === other.copy.port) return either(cell, other, growsRanges);
    notice(other);
    return either(cell, plain(other), growsRanges);
  });
  const flags = known.flags.map((flag, bit) => (flag === path.flags[bit] ? flag : undefined));
  if (path.tested && path.tested !== known.tested) notice(path.tested);
  const state = widen(known.state, path.state);
  const isCovered =
    !state && cells.every((cell, n) => cell === known.cells[n]) && flags.every((flag, n) => flag === known.flags[n]);
  // A half-done 16-bit sum on the known path says nothing of the other path, so it has to be dropped.
  if (isCovered && known.half === undefined) return undefined;
  return copyPath({ state: state ?? known.state, cells, flags, tested: known.tested });
}

function transfer(node: Node, path: Path, target: Target | undefined, memory: Memory, observer: Observer): void {
  const { operation } = node.statement;
  const { form, d, r, term } = operation;
  const { cells, state } = path;
  const stores = form.reads.includes('Rr');
  const port = target?.address?.symbol === '' ? target.address.offset : undefined;
  if (target) {
    const base = form.pointer ? rangeOf(cells[form.pointer], cells[form.pointer + 1]) : undefined;
    const shift = (term?.offset ?? 0) + Math.min(0, form.pointerStep);
    const range = base?.symbol ? { symbol: base.symbol, low: base.low + shift, high: base.high + shift } : undefined;
    observer.access(node, target, range, stores ? cells[r] : undefined);
  } else if (stores) observer.notice(cells[r]);
  if (form.pointer) for (const n of [0, 1]) observer.notice(cells[form.pointer + n]);
  if (form.pointer && form.pointerStep) addToCells(cells, form.pointer, form.pointerStep);
  if (stores && port === REG.SREG) [path.flags, path.half] = [NO_FLAGS, undefined];
  if (!stores && port === REG.SREG && path.tested) observer.notice(path.tested);

  execute(node, operation, state, memory);
  if (stores || form.writes.length === 0) return;
  const isCopy = port !== undefined && observer.chip.isOutputPort(port);
  cells[d] = isCopy ? { one: 0, zero: 0, copy: { port, bits: 0xff, isStale: false } } : cellOf(state.registers[d]);
}

/** Executes a node that is not a call, and returns the nodes at which the path may go on. */
export function step(node: Node, path: Path, memory: Memory, observer: Observer): readonly Node[] {
  const { operation } = node.statement;
  const { form } = operation;
  const { cells, state } = path;
  if (node.kind === 'jump' || node.kind === 'exit') {
    // A jump may stand for the addition of a switch's table, which changes the flags.
    if (node.statement.addsTable) [path.flags, path.half] = [NO_FLAGS, undefined];
    return node.next;
  }
  if (node.kind === 'switch') {
    for (const n of [30, 31]) observer.notice(cells[n]);
    for (const n of [0, 30, 31]) [cells[n], state.registers[n]] = [ANY_BYTE, UNKNOWN];
    [path.flags, path.half] = [NO_FLAGS, undefined];
    return node.next;
  }
  if (path.tested && flagsRead(operation)) observer.notice(path.tested);
  const taken = node.kind === 'plain' ? undefined : isTaken(operation, path);
  const target = targetOf(operation, state);
  const old = [...cells];
  if (target || /^(flash|push|pop)$/.test(form.access)) transfer(node, path, target, memory, observer);
  else {
    const { flags } = path;
    calculate(operation, path, observer.notice);
    execute(node, operation, state, memory);
    if (flags !== path.flags) path.tested = /^(andi?|ori?|eor)$/.test(form.mnemonic) ? cells[operation.d] : undefined;
    if (!path.tested?.copy) path.tested = undefined;
  }
  const written = registersIn(registersWritten(operation));
  for (const [n, cell] of cells.entries()) {
    if (cell !== old[n] || written.includes(n)) state.registers[n] = valueIn(cell) ?? state.registers[n];
  }
  return taken === undefined ? node.next : [node.next[Number(taken)]];
}
