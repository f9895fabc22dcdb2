import { PAGES } from '../layout.ts';
import { readyMadeStepper } from './ready-made.ts';

/**
 * Has V8 optimise the stepper on another thread while this one gets on with something else. Modules with the same bytes
 * share their code for as long as the result is kept. Where there is no WebAssembly, the engine will say so.
 */
export function warmUpStepper(): WebAssembly.Module | undefined {
  const bytes = readyMadeStepper(2);
  if (!bytes) return undefined;
  try {
    const module = new WebAssembly.Module(bytes);
    const memory = new WebAssembly.Memory({ initial: PAGES, maximum: PAGES });
    const table = new WebAssembly.Table({ element: 'anyfunc', initial: 1 });
    // The stand-ins have as many parameters as the real imports, or V8 would compile further wrappers for those.
    const access = (_address: number, _value: number, _time: number, _pc: number): number => 0;
    const decode = (_pc: number): number => 0;
    const { exports } = new WebAssembly.Instance(module, { env: { access, decode, memory, table } });
    (exports.rehearse as () => number)();
    return module;
  } catch {
    return undefined;
  }
}
