/** Writes a woven pair as assembly. */
import { DEFAULT_BOARD } from '../../../boards/catalog.ts';
import type { Integration } from '../../tasks.ts';
import { Chip } from '../chip/chip.ts';
import { labelOf } from './layout.ts';
import type { Woven } from './search.ts';

const indent = (line: string): string => (line.endsWith(':') ? line : `\t${line}`);

export function functionText(name: string, body: readonly string[]): string {
  const lines = ['.text', `.type ${name}, @function`, `${name}:`, ...body, `.size ${name}, .-${name}`];
  return `${lines.map(indent).join('\n')}\n`;
}

export const inTurnBody = (chip: Chip, [first, second]: readonly string[]): string[] => [
  chip.far('call', first),
  chip.far('jmp', second),
];

/** A function that calls the tasks in turn, to take the place of one that has yet to be generated. */
export function standInFor({ name, tasks }: Integration, chip: Chip = new Chip(DEFAULT_BOARD)): string {
  return functionText(name, [...tasks.map(({ symbol }) => chip.far('call', symbol)), 'ret']);
}

export function variableText(name: string, bytes: number): string {
  return bytes > 0 ? `\t.local ${name}\n\t.comm ${name},${bytes},1\n` : '';
}

/** Each instruction keeps its source line, for a debugger. */
export function wovenBody({ layout, allocation }: Woven, labelPrefix: string): string[] {
  const { saved } = allocation;
  const body = saved.map((register) => `push r${register}`);
  let loc = '';
  for (const block of layout.blocks) {
    const { step, lines, ending, targets } = block;
    body.push(`${labelOf(labelPrefix, block)}:`);
    if (step.node.statement.loc && step.node.statement.loc !== loc) {
      loc = step.node.statement.loc;
      body.push(`.loc ${loc}`);
    }
    body.push(...lines.map(({ text }) => text), ...ending.text);
    if (targets.length === 0) body.push(...saved.toReversed().map((register) => `pop r${register}`), 'ret');
  }
  return body;
}
