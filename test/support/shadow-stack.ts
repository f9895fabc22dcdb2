// The true calls in progress, from watching every call, interrupt and return.
import { decode } from '../../src/cpu/decoder.ts';
import { takeBacktrace } from '../../src/machine/backtrace/backtrace.ts';

/** Compares those calls with the backtrace, the first few times that the CPU is at each place. Both end at `main`. */
export function compareBacktraces(machine, firmware, visits = 2) {
  const { cpu } = machine;
  const main = firmware.symbols.find(({ name }) => name === 'main');
  const isInMain = (address) => main && address >= main.address && address < main.address + main.size;
  const result = { compared: 0, interrupted: 0, wrong: [] };
  const seen = new Map();
  let calls = [];
  const compare = (isEntry = false) => {
    const last = calls.at(-1);
    const key = `${cpu.pc} ${last?.interrupted && !isEntry ? 'handler' : last?.address}`;
    seen.set(key, (seen.get(key) ?? 0) + 1);
    const all = [{ address: 2 * cpu.pc, interrupted: false }, ...calls.toReversed()];
    const depth = all.findIndex(({ address }) => isInMain(address)) + 1;
    if (seen.get(key) > visits || depth === 0) return;
    const frames = takeBacktrace(machine, firmware).filter((_, i, list) => !list[i - 1]?.inlined);
    const text = (list) =>
      list.map(({ address, interrupted }) => address.toString(16) + (interrupted ? '!' : '')).join(' ');
    const [found, expected] = [text(frames), text(all.slice(0, depth))];
    result.compared++;
    if (expected.includes('!')) result.interrupted++;
    if (found !== expected)
      result.wrong.push({ found, expected, symbols: frames.map(({ symbol }) => symbol).join(' ') });
  };
  machine.debug.trace({
    executed(pc) {
      const { form, k } = decode(cpu.progMem, pc);
      const makesRoom = form.mnemonic === 'rcall' && k === pc + 1;
      if (form.flow === 'call' && !makesRoom) calls.push({ address: 2 * pc, interrupted: false, sp: cpu.SP });
      if (form.flow === 'return') calls = calls.filter(({ sp }) => sp >= cpu.SP);
      compare();
    },
    interrupted(_vector, pc) {
      calls.push({ address: 2 * pc, interrupted: true, sp: cpu.SP });
      compare(true);
    },
    restarted() {
      calls = [];
    },
  });
  return result;
}
