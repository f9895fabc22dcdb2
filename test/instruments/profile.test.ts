import { describe, expect, test } from 'vitest';
import { Mote } from '../../src/index.ts';
import { waitingLoopsOf } from '../../src/instruments/waits/waiting-loops.ts';
import { boardOf } from '../../src/library/mote/boards.ts';
import { compileC } from '../support/avr.ts';
import { delay, fn, measure, program, START_TIMER } from './programs.ts';

const profileOf = (firmware, duration?) => measure(firmware, (mote) => mote.profile(), duration);
const row = ({ functions }, name) => functions.find((each) => each.name === name);

describe('busy-waiting', () => {
  const SPI = 'ldi r16, 7\nout DDRB, r16\nldi r16, _BV(SPE) | _BV(MSTR) | _BV(SPR1)\nout SPCR, r16';
  const BYTE = 8 * 64;
  const firmware = program(
    `${SPI}
    call poll
    call through
    call atomic
    call timeout
    call pause
    call nested
    call sum
    call shift
    call search
    call twice`,
    fn('poll', 'out SPDR, r1\n1: sbis SPSR, SPIF\nrjmp 1b\nret') +
      fn('ready', 'in r24, SPSR\nandi r24, _BV(SPIF)\nret') +
      fn('through', 'out SPDR, r1\n1: rcall ready\nbreq 1b\nret') +
      fn('atomic', 'out SPDR, r1\n1: in r2, SREG\ncli\nwdr\nin r24, SPSR\nout SREG, r2\nsbrs r24, 7\nrjmp 1b\nret') +
      fn('timeout', 'ldi r24, 50\n1: sbic PINC, 3\nret\ndec r24\nbrne 1b\nret') +
      fn('pause', `${delay(100)}\nret`) +
      fn('nested', `ldi r25, 5\n2: ${delay(10)}\ndec r25\nbrne 2b\nret`) +
      fn('sum', 'ldi r24, 50\nldi r30, 0\nldi r31, 2\n1: ld r0, Z+\nadd r2, r0\ndec r24\nbrne 1b\nret') +
      fn('shift', 'ldi r24, 7\n1: lsl r2\ndec r24\nbrne 1b\nret') +
      fn('search', 'ldi r24, 50\nldi r31, 2\n1: mov r30, r24\nld r0, Z\ncpse r0, r1\nret\ndec r24\nbrne 1b\nret') +
      fn('peek', 'in r24, PINC\nret') +
      fn('twice', 'rcall peek\nrcall peek\nrcall peek\nret'),
  );
  const profile = profileOf(firmware);

  test('is every pass round a poll but the last', () => {
    // OUT, passes of 3 cycles until the byte is out, the SBIS that skips, and RET.
    const waiting = 3 * Math.ceil(BYTE / 3);
    expect(row(profile, 'poll')).toEqual({
      name: 'poll',
      calls: 1,
      cycles: 1 + waiting + 2 + 4,
      waitCycles: waiting,
      waits: [{ kind: 'register', on: 'SPSR.SPIF', cycles: waiting }],
    });
  });

  test('is found through a call, and through an atomic section', () => {
    const work = (name) => row(profile, name).cycles - row(profile, name).waitCycles;
    expect([work('through'), work('ready'), work('atomic')]).toEqual([1 + 3 + 1 + 4, 2 + 4, 1 + 5 + 2 + 4]);
    for (const name of ['through', 'ready', 'atomic'])
      expect(row(profile, name).waits).toMatchObject([{ on: 'SPSR.SPIF' }]);
  });

  test('is found in a poll with a timeout, and in delays', () => {
    expect(row(profile, 'timeout').waits).toEqual([{ kind: 'register', on: 'PINC.3', cycles: 49 * 5 }]);
    expect(row(profile, 'pause').waits).toEqual([{ kind: 'delay', on: 'a delay loop', cycles: 99 * 3 }]);
    expect(row(profile, 'nested').waitCycles).toBe(4 * (30 + 3) + 9 * 3);
  });

  test.each(['sum', 'shift', 'search', 'peek', 'twice'])('is not found in %s', (name) => {
    expect(row(profile, name)).toMatchObject({ waitCycles: 0, waits: [] });
  });

  test("names a variable, and tells a main loop's idle passes from its work", () => {
    const loop = compileC(`#include <avr/interrupt.h>
      volatile unsigned ticks;
      ISR(TIMER2_OVF_vect) { ticks++; }
      int main(void) {
        TIMSK = _BV(TOIE2); TCCR2 = 2; sei();
        for (;;) if (ticks) { ticks = 0; PORTC++; }
      }`);
    const main = row(profileOf(loop), 'main');
    expect(main.waits).toMatchObject([{ kind: 'variable', on: 'ticks' }]);
    // In each period of 2,048 cycles, about twenty are work.
    expect(main.waitCycles / main.cycles).toBeGreaterThan(0.98);
    expect(main.cycles - main.waitCycles).toBeGreaterThan(48 * 10);
  });

  test.each(['* 9', '<< 3'])(
    "is found where a function computes the time with %s, as in Arduino's delay()",
    (scale) => {
      const sketch = compileC(`#include <avr/io.h>
      __attribute__((noinline)) uint32_t micros(void) { return (uint32_t)TCNT1 ${scale}; }
      __attribute__((noinline)) void delay(uint16_t ms) {
        for (uint32_t start = micros(); ms > 0; ) if (micros() - start >= 1000) ms--, start += 1000;
      }
      int main(void) { TCCR1B = 3; delay(60); }`);
      const profile = profileOf(sketch);
      expect(row(profile, 'delay').waits).toMatchObject([{ kind: 'register', on: 'TCNT1L' }]);
      // Only the pass in which a millisecond is counted off is work: about one in a hundred.
      expect(profile.waitCycles / profile.cycles).toBeGreaterThan(0.95);
    },
  );

  test('includes a jump to itself, up to the end of the run', () => {
    const spinning = profileOf(program(`${START_TIMER}\n1: rjmp 1b`, fn('tick', 'reti')), 10_000);
    const main = row(spinning, 'main');
    expect(main.waits).toEqual([{ kind: 'interrupt', on: 'an interrupt', cycles: main.cycles - 5 }]);
    expect(Math.abs(spinning.cycles - 10_000)).toBeLessThan(2);
  });
});

describe('a loop with 65,536 ways round it', () => {
  const forks = Array.from({ length: 16 }, (_, i) => `sbrc r${2 + (i >> 3)}, ${i & 7}\nldi r20, 1`).join('\n');
  // One of the two loads always runs, as in printf.
  const fetch = 'movw r30, r14\nsbrc r4, 3\nlpm r24, Z+\nsbrs r4, 3\nld r24, Z+\nmovw r14, r30';
  const loop = (name, body) =>
    fn(name, `ldi r25, 2\nmov r15, r25\nldi r25, 9\n3: ${body}\n${forks}\ndec r25\nbrne 3b\nret`);
  const firmware = program(
    'call walks\ncall stays',
    loop('walks', `${fetch}\n${delay(10)}`) + loop('stays', `ldi r30, 0\nldi r31, 2\nld r24, Z+\nsbic PINC, 3\nret`),
  );
  const profile = profileOf(firmware);

  test('is not followed if each way moves a pointer on, but a delay inside it is', () => {
    const mote = new Mote(firmware);
    const loops = waitingLoopsOf(boardOf(mote).machine.cpu.flash);
    expect(loops.includes(mote.symbol('walks').address / 2 + 3)).toBe(false);
    expect(row(profile, 'walks').waits).toEqual([{ kind: 'delay', on: 'a delay loop', cycles: 9 * 9 * 3 }]);
  });

  test('is a wait if its pointer starts afresh in each pass', () => {
    expect(row(profile, 'stays').waits).toMatchObject([{ on: 'PINC.3', cycles: 8 * (4 + 2 + 16 * 2 + 3) }]);
  });
});

describe('the engines agree', () => {
  const onBoth = (firmware, cycles) =>
    ['fast', 'reference'].map((engine) => {
      const mote = new Mote(firmware, { engine });
      const profile = mote.profile();
      mote.run(cycles);
      return profile.toJSON();
    });

  test('on a wait that takes more ways than the fast engine remembers', () => {
    // Each pass takes its way from a counter's 16 bits.
    const tests = [24, 25].flatMap((r) => [0, 1, 2, 3, 4, 5, 6, 7].map((bit) => `sbrc r${r}, ${bit}\nldi r20, 1`));
    const wait = `1: in r24, TCNT1L\nin r25, TCNT1H\n${tests.join('\n')}\nnop\nrjmp 1b`;
    const [fast, reference] = onBoth(program(`ldi r16, 1\nout TCCR1B, r16\nnop\n${wait}`), 900_000);
    expect(fast).toEqual(reference);
    expect(fast.waitCycles).toBeGreaterThan(899_900);
  });

  test('on cycles that the clock divider stretches', () => {
    const divided = `call pause\nldi r16, 0x80 + 125\nout XDIV, r16\ncall pause\nout XDIV, r1`;
    const [fast, reference] = onBoth(program(divided, fn('pause', `${delay(200)}\nret`)), 10_000);
    expect(fast).toEqual(reference);
    // Once at full speed, and once at a quarter.
    expect(row(fast, 'pause')).toMatchObject({ cycles: 5 * (600 + 4), waitCycles: 5 * 199 * 3 });
  });
});

describe('the functions', () => {
  const firmware = program(
    `${START_TIMER}\nldi r16, _BV(SE)\nout MCUCR, r16\nsleep\nsleep\nsleep\ncall tail\ncall leaf`,
    fn('tick', 'nop\nreti') + fn('tail', 'rcall .\npop r0\npop r0\nrjmp leaf') + fn('leaf', 'nop\nret'),
  );

  test('have their calls and their own cycles, and a handler has its entry too', () => {
    const profile = profileOf(firmware);
    expect(row(profile, 'tick')).toMatchObject({ calls: 3, cycles: 3 * (4 + 3 + 1 + 4) });
    expect(row(profile, 'tail')).toMatchObject({ calls: 1, cycles: 3 + 4 + 2 });
    expect(row(profile, 'leaf')).toMatchObject({ calls: 2, cycles: 2 * 5 });
  });

  test('add up to the time awake, across sleep and resets', () => {
    const mote = new Mote(firmware);
    const profile = mote.profile();
    mote.run(400);
    expect(profile.cycles).toBe(mote.report().awakeCycles);
    mote.reset();
    mote.run('20ms', { untilHalt: true });
    expect(profile.cycles).toBe(mote.report().awakeCycles);
    // 16K cycles and 4.3 ms, by the fuses.
    expect(row(profile, '(reset)').cycles).toBe(16_384 + Math.round(4.3e-3 * 7_372_800));
  });

  test('are named by their addresses in an image without symbols', () => {
    const { address } = firmware.symbols.find(({ name }) => name === 'tick');
    const profile = profileOf({ ...firmware, symbols: [] });
    expect(row(profile, `0x${address.toString(16).padStart(4, '0')}`)).toMatchObject({ calls: 3, cycles: 36 });
  });
});

describe('the stack', () => {
  const dive = (pushes) =>
    program(
      `ldi r24, lo8(${pushes})\nldi r25, hi8(${pushes})\n1: push r1\nsbiw r24, 1\nbrne 1b`,
      '.section .bss\n.type log, @object\n.size log, 4000\nlog: .space 4000',
    );
  const report = (firmware) => measure(firmware, (mote) => ({ toJSON: () => mote.report() }));

  test('may fill the 96 bytes that the variables leave', () => {
    expect(report(dive(96))).toMatchObject({ stack: { peakBytes: 96, freeBytes: 0 }, warnings: [] });
  });

  test('gives one warning, with the symbol, when it runs into them', () => {
    const { stack, warnings } = report(dive(100));
    expect(stack).toEqual({ peakBytes: 100, freeBytes: -4 });
    expect(warnings).toMatchObject([{ message: expect.stringMatching(/run into the variable log .* in main\+/) }]);
  });

  test('has a depth without symbols too', () => {
    expect(report({ ...dive(100), symbols: [] }).stack).toEqual({ peakBytes: 100, freeBytes: null });
  });

  test('counts a frame that is never written, and an interrupt on top of it', () => {
    const frame = 'ldi r16, 0x0f\nout SPH, r16\nldi r16, 0xff\nout SPL, r16';
    const firmware = program(`${frame}\n${START_TIMER}\n${delay(100)}`, fn('tick', 'push r0\npop r0\nreti'));
    expect(report(firmware).stack.peakBytes).toBe(256 + 2 + 1);
  });
});
