/** An integrated function's graph: a box for each run of one task's instructions, and an arrow for each way on. */
import { plainName } from '../../tasks.ts';
import type { Version } from '../integrate.ts';
import type { Block } from '../weave/layout.ts';
import type { Woven } from '../weave/search.ts';

export interface Box {
  /** The position of the box's task in `Chart.tasks`. */
  readonly task: number;
  readonly lines: readonly string[];
  readonly isWait: boolean;
}

export interface Arrow {
  readonly from: number;
  readonly to: number;
  /** Whether the arrow goes from one task to the other. */
  readonly switches: boolean;
}

export interface Chart {
  readonly name: string;
  readonly tasks: readonly string[];
  /** The first box is the entry. */
  readonly boxes: readonly Box[];
  readonly arrows: readonly Arrow[];
}

function wovenParts({ layout: { blocks }, pair }: Woven): Pick<Chart, 'boxes' | 'arrows'> {
  const flagOf = ({ step: { side, node, yields } }: Block): string | undefined => {
    const { waits, closedWaits } = pair.tasks[side];
    return yields ? undefined : [...waits, ...closedWaits].find(({ body }) => body.has(node))?.flag;
  };
  const waysIn = new Map([[blocks[0], 1]]);
  for (const to of blocks.flatMap(({ targets }) => targets)) waysIn.set(to, (waysIn.get(to) ?? 0) + 1);
  const sequel = (block: Block): Block | undefined => {
    const [to, other] = block.targets;
    const isAlike = to?.step.side === block.step.side && flagOf(to) === flagOf(block);
    return isAlike && !other && waysIn.get(to) === 1 ? to : undefined;
  };
  const sequels = new Set(blocks.map(sequel));
  const runs = blocks
    .filter((block) => !sequels.has(block))
    .map((head) => {
      const run = [head];
      for (let block = sequel(head); block; block = sequel(block)) run.push(block);
      return run;
    });

  const boxes = runs.map((run): Box => {
    const [{ step }] = run;
    const flag = flagOf(run[0]);
    const count = run.reduce((sum, { lines, targets }) => sum + lines.length + Number(targets.length > 1), 0);
    const ends = run.some(({ targets }) => targets.length === 0);
    const work = step.yields ? 'swap registers' : `${count} instruction${count === 1 ? '' : 's'}`;
    const lines = [
      ...(count > 0 ? [flag ? `poll ${flag}` : work, step.node.statement.place] : []),
      ...(ends ? ['return'] : []),
    ];
    return { task: step.side, isWait: flag !== undefined, lines };
  });
  const index = new Map(runs.map(([head], i) => [head, i]));
  const arrows = runs.flatMap((run, from) =>
    Array.from(new Set(run[run.length - 1].targets), (target) => {
      return { from, to: index.get(target) ?? 0, switches: target.step.side !== run[0].step.side };
    }),
  );
  return { boxes, arrows };
}

export function chartOf({ name, tasks: symbols, woven }: Version): Chart {
  const tasks = symbols.map(plainName);
  if (woven) return { name, tasks, ...wovenParts(woven) };
  const boxes = tasks.map((task, i) => ({ task: i, lines: [`call ${task}`], isWait: false }));
  return { name, tasks, boxes, arrows: [{ from: 0, to: 1, switches: true }] };
}
