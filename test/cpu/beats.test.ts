// A timer's periodic interrupt and a standing request, which the fast engine serves by itself.
import { expect, test, vi } from 'vitest';
import { CodeCache } from '../../src/cpu/fast/running/code-cache.ts';
import { FastEngine } from '../../src/cpu/fast/running/engine.ts';
import { REG } from '../../src/mcus/atmega128/registers.ts';
import { assemble } from '../support/avr.ts';
import { onBothEngines } from '../support/board.ts';

const PERIOD = 201;

/** Timer2 requests its interrupt every `PERIOD` cycles, and r3:r2 counts those that are served. */
const program = (handler, main) =>
  assemble(`
    rjmp start
    .org 9 * 4
    ${handler} $ add r2,r17 $ adc r3,r1 $ reti
    start: ldi r16,0x10 $ out SPH,r16 $ ldi r16,0xff $ out SPL,r16 $ ldi r17,1
    ldi r16,${PERIOD - 1} $ out OCR2,r16 $ ldi r16,0x80 $ out TIMSK,r16 $ ldi r16,0x09 $ out TCCR2,r16
    sei
    ${main}`);

function run(firmware, periods) {
  return onBothEngines(firmware, ({ machine }) => {
    CodeCache.of(machine.cpu.flash).threshold = 8;
    machine.run(periods * PERIOD + PERIOD - 1);
    const { data, lowestSp } = machine.cpu;
    return { served: data[2] | (data[3] << 8), registers: [...data.subarray(0, 32)], lowestSp };
  });
}

test('it counts towards the depth of the stack', () => {
  // Each turn takes 211 cycles, and so is interrupted.
  const main = 'ldi r19,20 $ 1: push r0 $ ldi r18,69 $ 2: dec r18 $ brne 2b $ dec r19 $ brne 1b $ 3: nop $ rjmp 3b';
  expect(run(program('nop', main), 30)).toMatchObject({ served: 30, lowestSp: 0x10ff - 20 - 2 });
});

test('it comes on time in the straight code after SEI', () => {
  // The handler's sum depends on the instruction at which it comes. The port's change makes the engine look ahead anew.
  const main = `1: cli $ inc r6 $ out PORTC,r6 $ nop $ sei $ ${'inc r5 $ '.repeat(30)} rjmp 1b`;
  expect(run(program('add r4,r5', main), 1000).served).toBe(1000);
});

const DELAY = 'ldi r24,0 $ ldi r25,8 $ 1: sbiw r24,1 $ brne 1b';

test('the models stop at the cycle of a fault', () => {
  const { now, cycle } = onBothEngines(program('nop', `${DELAY} $ .word 0xffff`), ({ machine }) => {
    machine.run(20_000);
    return { now: machine.bus.scheduler.now, cycle: machine.fault?.cycle, count: machine.peek(REG.TCNT2) };
  });
  expect(now).toBe(cycle);
});

test.each([
  ['the stack', 'cli $ out SPH,r1 $ push r0'],
  ['an undefined result', '.word 0x91ad\n nop'],
])('a listener sees the models at the cycle of a warning about %s', (_, cause) => {
  const [{ now, cycle }] = onBothEngines(program('nop', `${DELAY} $ ${cause} $ 2: rjmp 2b`), ({ machine }) => {
    const seen = [];
    machine.diagnostics.listeners.add(({ cycle }) =>
      seen.push({ now: machine.now, cycle, count: machine.peek(REG.TCNT2) }),
    );
    machine.run(20_000);
    return seen;
  });
  expect(now).toBe(cycle);
});

test('it follows the vectors to the boot section', () => {
  // With the micaZ's fuses that begins at word 0xf000. Its handler counts in r4.
  const main = 'ldi r18,2 $ ldi r19,30 $ 1: cpse r2,r19 $ rjmp 1b $ out MCUCR,r17 $ out MCUCR,r18 $ 2: nop $ rjmp 2b';
  const boot = '.org 2 * 0xf000 + 9 * 4\n inc r4 $ reti';
  const { served, registers } = run(program('nop', `${main}\n ${boot}`), 100);
  expect([served, registers[4]]).toEqual([30, 70]);
});

// A request that entering its handler does not clear. EE READY stands for as long as it is enabled.
const standing = (handler, main) =>
  assemble(`
    rjmp start
    .org 9 * 4
    rjmp tick
    .org 22 * 4
    add r6,r17 $ adc r7,r1 $ ${handler} $ reti
    tick: add r2,r17 $ adc r3,r1 $ add r8,r6 $ reti
    start: ldi r16,0x10 $ out SPH,r16 $ ldi r16,0xff $ out SPL,r16 $ ldi r17,1
    ldi r16,${PERIOD - 1} $ out OCR2,r16 $ ldi r16,0x80 $ out TIMSK,r16 $ ldi r16,0x09 $ out TCCR2,r16
    ${main}`);

test('one instruction runs between two entries for a standing request, and a timer goes first', () => {
  const { served, registers } = run(
    standing('nop', `sbi EECR,EERIE $ sei $ ${'inc r5 $ '.repeat(200)} cli $ 1: rjmp 1b`),
    10,
  );
  // Each of the main program's instructions is followed by one of the two interrupts.
  expect(served).toBe(10);
  expect(registers[6] + served - registers[5]).toBeOneOf([-1, 0]);
});

test.each([
  ['at once', '1: sbi EECR,EERIE $ inc r5 $ inc r5 $ rjmp 1b'],
  ['after SEI', '1: cli $ sbi EECR,EERIE $ inc r5 $ sei $ inc r5 $ inc r5 $ rjmp 1b'],
  ['straight after SEI', '1: cli $ inc r5 $ sei $ sbi EECR,EERIE $ inc r5 $ rjmp 1b'],
])('a standing request is served %s, without leaving WebAssembly', (_, main) => {
  const runs = vi.spyOn(FastEngine.prototype, 'run');
  const { served, registers } = run(standing('add r4,r5 $ cbi EECR,EERIE', `sei $ ${main}`), 200);
  const entries = registers[6] | (registers[7] << 8);
  expect(served).toBe(200);
  expect(entries).toBeGreaterThan(1000);
  expect(runs.mock.calls.length).toBeLessThan(entries / 2);
  runs.mockRestore();
});
