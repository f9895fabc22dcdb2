/** What a topology plans for later: its switches go to each mote's machine, and the rest to the medium. */
import { InputError } from '../errors.ts';
import type { Machine } from '../machine/machine.ts';
import { parseDuration } from '../text/duration.ts';
import { placeIn } from '../text/place.ts';
import type { Change, Layout, PlannedChange } from './topology.ts';

export interface Due {
  /** When the change is due, in true time. */
  readonly cycle: number;
  readonly change: Change;
}

/** A topology's changes in the order of time, and then of the file. */
export function changesOf({ changes }: Layout, clockHz: number): Due[] {
  return changes
    .map((change) => ({ cycle: parseDuration(change.at, clockHz), change }))
    .sort((a, b) => a.cycle - b.cycle);
}

/** Refuses a change of a mote that the topology lacks, so that a mistyped id is found. `name` is the file's. */
export function checkChanges({ motes, changes }: Layout, name: string): void {
  const known = new Set(motes.map(({ id }) => id));
  const refuse = ({ line }: PlannedChange, cause: string): never => {
    throw new InputError(`${placeIn(name, line)}: ${cause}`);
  };
  for (const change of changes) {
    for (const id of change.kind === 'link' ? [change.link.from, change.link.to] : [change.id]) {
      if (!known.has(id)) refuse(change, `the network has no mote ${id}`);
    }
    if (change.kind === 'move' && !motes[0].position) refuse(change, `mote ${change.id} has no position to move from`);
  }
}

/** `machines` has one for each of the layout's motes. */
export function planSwitches({ motes }: Layout, changes: readonly Due[], machines: readonly Machine[]): void {
  const byId = new Map(motes.map(({ id }): [number, Due[]] => [id, []]));
  for (const due of changes)
    if (due.change.kind === 'off' || due.change.kind === 'on') byId.get(due.change.id)?.push(due);
  for (const [index, switches] of [...byId.values()].entries()) planSwitch(machines[index], switches, 0);
}

/** Each switch plans the next, which keeps the machine's list short. */
function planSwitch(machine: Machine, switches: readonly Due[], index: number): void {
  if (index === switches.length) return;
  const { cycle, change } = switches[index];
  machine.betweenInstructions(machine.bus.crystal.toOwn(cycle), () => {
    if (change.kind === 'on') machine.switchOn();
    else machine.switchOff();
    planSwitch(machine, switches, index + 1);
  });
}
