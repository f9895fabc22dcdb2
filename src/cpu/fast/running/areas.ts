/** Gives each kind of monitor its part of one image's WebAssembly: an area of the memory, and the functions that it defines. */
import type { Flash } from '../../flash.ts';
import { type Area, type Monitor, type MonitorKind, occupy } from '../../monitor.ts';
import { PAGES } from '../layout.ts';
import { Monitoring, type Workshop } from '../translating/monitor-code.ts';
import { Stretches } from '../translating/stretches.ts';
import { call, callIndirect, encodeModule, type FunctionSource, functionBody, int } from '../translating/wasm.ts';

const PAGE_BYTES = 0x10000;
/** The one import of the monitors' functions: `ask(area, a, b)`. */
const ASK = { name: 'ask', parameters: 3 } as const;

const pagesOf = ({ bytes }: MonitorKind): number => Math.ceil(bytes / PAGE_BYTES);

export function pagesWith(kinds: readonly MonitorKind[]): number {
  return kinds.reduce((pages, kind) => pages + pagesOf(kind), PAGES);
}

export class Areas {
  readonly monitoring: Monitoring;
  private readonly areas: Area[] = [];

  /** The functions go into `table`, ahead of all regions. */
  constructor(kinds: readonly MonitorKind[], flash: Flash, memory: WebAssembly.Memory, table: WebAssembly.Table) {
    const stretches = new Stretches(new Int32Array(memory.buffer));
    const functions: FunctionSource[] = [];
    const define: Workshop['define'] = (parameters, locals, body) => {
      const index = table.length + functions.length;
      functions.push({ name: String(index), parameters, body: functionBody(locals, body) });
      return (...args) => callIndirect(int(index), ...args);
    };
    for (const [i, kind] of kinds.entries()) {
      const base = pagesWith(kinds.slice(0, i)) * PAGE_BYTES;
      this.areas.push({
        bytes: new Uint8Array(memory.buffer, base, kind.bytes),
        words: new Int32Array(memory.buffer, base, kind.bytes >> 2),
        code: kind.write({ base, flash, stretches, define, ask: (a, b) => call(0, int(i), a, b) }),
        occupant: undefined,
      });
    }
    this.monitoring = new Monitoring(
      this.areas.map(({ code }) => code),
      stretches,
    );
    if (functions.length > 0) this.install(functions, memory, table);
  }

  /** Moves the monitors into their areas. There is one monitor of each kind, in the kinds' order. */
  host(monitors: readonly Monitor[]): void {
    for (let i = 0; i < monitors.length; i++) occupy(this.areas[i], monitors[i]);
  }

  private install(functions: FunctionSource[], memory: WebAssembly.Memory, table: WebAssembly.Table): void {
    const ask = (area: number, a: number, b: number): number => this.areas[area].code.answer?.(a, b) ?? 0;
    const module = new WebAssembly.Module(encodeModule({ imports: [ASK], functions }));
    const { exports } = new WebAssembly.Instance(module, { env: { ask, memory, table } });
    table.grow(functions.length);
    for (const { name } of functions) table.set(Number(name), exports[name]);
  }
}
