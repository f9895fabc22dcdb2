/** The names of TinyOS 2's tasks, which the compiler inlines into one `switch`: from app.c, or from debugging information. */
import { InputError } from '../../errors.ts';
import { debugInfoOf } from '../../image/debug/debug-info.ts';
import type { Firmware } from '../../image/firmware.ts';
import { addTo } from '../../instruments/busy-waits.ts';
import { matchSymbols } from '../../library/code/symbols.ts';
import { Application } from '../application.ts';
import { readSource } from '../unit.ts';
import type { TaskRecord } from './ledger.ts';

export const DISPATCHER = /(\$|__)TaskBasic(\$|__)runTask(\.|$)/;
export const TASK = /^(.+?)(\$|__)runTask(\.|$)/;

/** The tasks' names by id, from app.c. Empty for an image that is not of TinyOS 2, whose tasks have symbols. */
export function readTaskNames(app: string, firmware: Firmware): Map<number, string> {
  const [list] = matchSymbols(firmware, 'SchedulerBasicP$m_next', 'variable');
  if (!list) return new Map();
  const { tasks, variables } = new Application(readSource(app).text, app);
  const names = new Map(tasks.flatMap(({ id, name }) => (id === undefined ? [] : [[id, name] as const])));
  const spelling = (name: string): string => name.replaceAll('$', '__');
  const declared = new Set(Array.from(variables, spelling));
  // The application's own variables: names that the compiler makes have a dot, and the library's have no module.
  const own = firmware.symbols.filter(({ name, space }) => space === 'data' && /^[A-Z][^.]*(\$|__)[^.]+$/.test(name));
  const stray = own.find(({ name }) => !declared.has(spelling(name)) && !name.startsWith('TOSSTI_'));
  if (names.size === list.size && !stray) return names;
  const cause = stray ? `it has no variable ${stray.name}` : `it has ${names.size} tasks, and the image ${list.size}`;
  throw new InputError(`${firmware.name} was not built from ${app}: ${cause}`);
}

export class InlinedNames {
  /** For each task, how many instructions of its first run came from each task's source. */
  private readonly votes = new Map<TaskRecord, Map<string, number>>();
  private readonly byAddress = new Map<number, string | undefined>();

  constructor(
    private readonly firmware: Firmware,
    private readonly byId: ReadonlyMap<number, string>,
  ) {}

  listed(id: number): string | undefined {
    return this.byId.get(id);
  }

  /** Counts an instruction's source towards the task's name. Tasks may share code, so the commonest name wins. */
  notice(task: TaskRecord, pc: number): void {
    if (task.own.count > 0 || task.inlinedInto === null || this.byId.size > 0) return;
    const name = this.taskAt(pc);
    if (name === undefined) return;
    const votes = this.votes.get(task) ?? new Map<string, number>();
    this.votes.set(task, votes);
    addTo(votes, name, 1);
    if ((votes.get(name) ?? 0) > (votes.get(task.symbol) ?? 0)) [task.symbol, task.isNamed] = [name, true];
  }

  private taskAt(pc: number): string | undefined {
    if (!this.byAddress.has(pc)) {
      const names = debugInfoOf(this.firmware)
        .framesAt(2 * pc)
        .map((frame) => frame.function ?? '');
      const own = names.findLast((name) => TASK.test(name) && !DISPATCHER.test(name));
      this.byAddress.set(pc, TASK.exec(own ?? '')?.[1]);
    }
    return this.byAddress.get(pc);
  }
}
