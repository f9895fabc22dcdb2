/** Snapshots of motes. Listeners are saved too, since models hear of pins through them, and so are a test's own. */
import { FastEngine } from '../../cpu/fast/running/engine.ts';
import { Flash } from '../../cpu/flash.ts';
import { evict } from '../../cpu/monitor.ts';
import { InputError } from '../../errors.ts';
import type { Snapshot } from '../code/code-types.ts';
import { attachmentsOf, boardOf } from './boards.ts';
import { restoreState, StateSaver } from './saved-state.ts';

const taken = new WeakMap<Snapshot, { readonly owner: object; readonly restore: () => void }>();
const savers = new WeakMap<object, StateSaver>();

/** `owner` is a mote or a network that is not running, and `others` is whatever it has besides its motes. */
export function takeSnapshot(owner: Snapshot, motes: readonly object[], others: readonly object[] = []): Snapshot {
  const boards = motes.map(boardOf);
  const fixed = new Set<object>();
  for (const { firmware, machine } of boards) {
    machine.bus.buildAll();
    const { progBytes, progMem, traps } = machine.cpu;
    // `traps` is left out because the code cache, which other motes share, counts them. `DebugHooks` restores them.
    for (const part of [firmware, firmware.symbols, firmware.eeprom, progBytes, progMem, traps]) fixed.add(part);
  }
  const monitors = boards.flatMap(({ machine }) => machine.cpu.monitors);
  monitors.forEach(evict);
  const roots = [...boards, ...motes.map(attachmentsOf), ...others];
  const saver = savers.get(owner) ?? new StateSaver();
  savers.set(owner, saver);
  // Between runs the fast engine holds nothing but translations, and it notices by itself that flash has changed.
  const state = saver.save(roots, (part) => fixed.has(part) || part instanceof Flash || part instanceof FastEngine);
  const restore = (): void => {
    for (const mote of motes) for (const end of attachmentsOf(mote).endings.all) end();
    for (const monitor of [...monitors, ...boards.flatMap(({ machine }) => machine.cpu.monitors)]) evict(monitor);
    restoreState(state);
    for (const { machine } of boards) machine.debug.updateTraps();
  };
  const snapshot = Object.freeze({ cycles: owner.cycles });
  taken.set(snapshot, { owner, restore });
  return snapshot;
}

export function restoreSnapshot(owner: object, snapshot: Snapshot): void {
  const saved = taken.get(snapshot);
  if (!saved) throw new InputError('restore takes what snapshot() has returned');
  if (saved.owner !== owner) throw new InputError('a snapshot can only be restored where it was taken');
  saved.restore();
}
