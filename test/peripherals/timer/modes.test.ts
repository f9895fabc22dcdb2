// Every figure comes from the data sheet's timing diagrams and frequency formulas.
import { describe, expect, test } from 'vitest';
import { Rig } from './rig.ts';

const TOV1 = 1 << 2;
const OCF1B = 1 << 3;
const OCF1A = 1 << 4;
const ICF1 = 1 << 5;

/** Timer1 from cycle 0 with no prescaling, so that tick n is at cycle n. */
function timer1(wgm, com, values = {}) {
  const { ICR1, ...compares } = values;
  const rig = new Rig().write({ DDRB: 0xff, ...compares, TCCR1A: com | (wgm & 3), TCCR1B: ((wgm & 12) << 1) | 1 });
  return ICR1 === undefined ? rig : rig.write({ ICR1 });
}

function edgesUntil(rig, pin, cycle) {
  const edges = rig.edges(pin);
  rig.at(cycle);
  return edges.map(([at, level]) => `${level ? '+' : '-'}${at}`).join(' ');
}

const counts = (rig, cycles) => cycles.map((cycle) => rig.at(cycle).read('TCNT1'));

describe('flags', () => {
  test.each([
    [0, 0x10000],
    [1, 511],
    [2, 1023],
    [3, 2047],
    [4, Infinity],
    [5, 256],
    [6, 512],
    [7, 1024],
    [8, 61],
    [9, 41],
    [10, 61],
    [11, 41],
    [12, Infinity],
    [14, 31],
    [15, 21],
  ])('mode %i first overflows on tick %d', (wgm, tick) => {
    const rig = timer1(wgm, 0, { OCR1A: 20, ...([8, 10, 12, 14].includes(wgm) && { ICR1: 30 }) });
    expect(rig.write({ TIMSK: TOV1 }).nextRequest()).toBe(tick);
    expect(rig.warnings).toEqual([]);
  });

  test('a match sets its flag on the next timer clock, and ICR as TOP sets ICF', () => {
    expect(timer1(0, 0, { OCR1B: 9 }).untilSet('TIFR', OCF1B)).toBe(10);
    expect(timer1(12, 0, { ICR1: 9 }).untilSet('TIFR', ICF1)).toBe(10);
    expect(timer1(10, 0, { ICR1: 9 }).untilSet('TIFR', ICF1)).toBe(10);
    expect(new Rig().write({ OCR2: 9, TCCR2: 2 }).untilSet('TIFR', 0x80)).toBe(80);
  });

  test('a write to TCNT blocks the next match, even while the timer is stopped', () => {
    const rig = new Rig().write({ OCR1A: 5, TCNT1: 5, TIMSK: OCF1A }).at(100);
    expect(rig.write({ TCCR1B: 0x09 }).nextRequest()).toBe(100 + 0x10001);
  });

  test('a counter above TOP runs on to MAX', () => {
    const rig = timer1(4, 0, { OCR1A: 100 }).at(50).write({ OCR1A: 10 });
    expect(counts(rig, [0xffff, 0x10000, 0x1000a, 0x1000b])).toEqual([0xffff, 0, 10, 0]);
    expect(rig.read('TIFR') & TOV1).toBe(TOV1);
  });

  test('a match is foreseen beyond a run to MAX and a period on the old OCR', () => {
    const rig = timer1(14, 0, { OCR1B: 50, ICR1: 9 }).write({ TCNT1: 100, OCR1B: 3, TIMSK: OCF1B });
    expect(rig.nextRequest()).toBe(0x10000 - 100 + 10 + 4);
  });

  test('writing BOTTOM on the way down warns', () => {
    expect(timer1(1, 0).at(300).write({ TCNT1: 0 }).warnings).toEqual([expect.stringContaining('counts down')]);
  });

  test('each flag has its own bit and vector, and serving it clears it', () => {
    const rig = new Rig().write({ TIMSK: 0xff, ETIMSK: 0x3f, TCCR0: 1, TCCR2: 1, TCCR1B: 1, TCCR3B: 1 });
    rig.drive('PD4', 1).drive('PE7', 1).at(10).drive('PD4', 0).drive('PE7', 0).at(0x10000);
    const served = [];
    while (rig.bus.interrupts.any) {
      const before = rig.read('TIFR') | (rig.read('ETIFR') << 8);
      const vector = rig.bus.interrupts.serve();
      served.push(`${vector}:${Math.log2(before ^ (rig.read('TIFR') | (rig.read('ETIFR') << 8)))}`);
    }
    expect(served.join(' ')).toBe('9:7 10:6 11:5 12:4 13:3 14:2 15:1 16:0 24:8 25:13 26:12 27:11 28:9 29:10');
  });

  test('a day passes without an event, and the count is exact', () => {
    const day = 7_372_800 * 86_400 + 12_345;
    const rig = timer1(10, 0xa8, { ICR1: 1001, OCR1A: 7 });
    // Only a pin's first edge is an event.
    expect(rig.at(2 * 2002).bus.scheduler.next).toBe(Infinity);
    expect(rig.at(day).read('TCNT1')).toBe(1001 - Math.abs(1001 - (day % 2002)));
  });

  test('no event is planned for a flag that is already set', () => {
    const rig = new Rig().write({ TCCR2: 1, TIMSK: 0x40 });
    expect(rig.nextRequest()).toBe(256);
    expect(rig.bus.scheduler.next).toBe(Infinity);
  });

  test('reads say how long they stay true', () => {
    const rig = new Rig().write({ OCR2: 9, TCCR2: 3 }).at(10);
    rig.read('TIFR');
    expect([rig.steadyFor('TCNT2'), rig.steadyFor('TIFR'), rig.steadyFor('ETIFR')]).toEqual([54, 630, Infinity]);
  });
});

describe('outputs', () => {
  test.each([
    ['CTC toggles', 4, 0x40, { OCR1A: 9 }, '+10 -20 +30'],
    ['normal mode sets', 0, 0xc0, { OCR1A: 9 }, '+10'],
    ['fast PWM is high for OCR + 1', 14, 0x80, { OCR1A: 3, ICR1: 9 }, '+10 -14 +20 -24 +30 -34'],
    ['inverted fast PWM', 14, 0xc0, { OCR1A: 3, ICR1: 9 }, '+4 -10 +14 -20 +24 -30 +34'],
    ['fast PWM at BOTTOM gives a spike', 14, 0x80, { OCR1A: 0, ICR1: 9 }, '+10 -11 +20 -21 +30 -31'],
    ['fast PWM at TOP is constant', 14, 0x80, { OCR1A: 9, ICR1: 9 }, '+10'],
    ['fast PWM above TOP never matches', 14, 0x80, { OCR1A: 10, ICR1: 9 }, '+10'],
    ['mode 15 toggles', 15, 0x40, { OCR1A: 9 }, '+10 -20 +30'],
    ['mode 14 does not toggle', 14, 0x40, { OCR1A: 3, ICR1: 9 }, ''],
    ['phase correct is high for twice OCR', 10, 0x80, { OCR1A: 3, ICR1: 8 }, '+14 -20 +30'],
    ['inverted phase correct', 10, 0xc0, { OCR1A: 3, ICR1: 8 }, '+4 -14 +20 -30'],
    ['phase correct at BOTTOM is low', 10, 0x80, { OCR1A: 0, ICR1: 8 }, ''],
    ['phase correct at TOP is high', 10, 0x80, { OCR1A: 8, ICR1: 8 }, '+9'],
    ['mode 9 toggles', 9, 0x40, { OCR1A: 8 }, '+9 -25'],
    ['mode 11 toggles', 11, 0x40, { OCR1A: 8 }, '+9 -25'],
  ])('%s', (_, wgm, com, values, edges) => {
    expect(edgesUntil(timer1(wgm, com, values), 'PB5', 35)).toBe(edges);
  });

  test.each([
    ['fast PWM at BOTTOM', 14, '+9 -15 +18 -24 +27 -33'],
    ['phase correct at TOP', 10, '+12 -22 +28'],
    ['phase and frequency correct at BOTTOM', 8, '+15 -22 +28'],
  ])('OCR is double buffered: %s', (_, wgm, edges) => {
    const rig = timer1(wgm, 0x80, { OCR1A: 2, ICR1: 8 }).at(1).write({ OCR1A: 5 });
    expect(rig.read('OCR1A')).toBe(5);
    expect(edgesUntil(rig, 'PB5', 35)).toBe(edges);
  });

  test('phase correct PWM falls at TOP, with no match, when OCR leaves TOP', () => {
    const rig = timer1(10, 0x80, { OCR1A: 8, ICR1: 8 }).at(10).write({ OCR1A: 2 });
    expect(edgesUntil(rig, 'PB5', 36)).toBe('-25 +31 -35');
  });

  test('a fixed TOP masks what is written to OCR', () => {
    expect(timer1(6, 0).write({ OCR1B: 0xffff }).read('OCR1B')).toBe(0x1ff);
  });

  test('FOC moves the pin and nothing else, and only in the non-PWM modes', () => {
    const rig = timer1(4, 0x54, { OCR1A: 100, OCR1B: 100, OCR1C: 100 }).at(7).write({ TCCR1C: 0xa0 }).at(8);
    expect([rig.read('PINB'), rig.read('TIFR'), rig.read('TCNT1'), rig.read('TCCR1C')]).toEqual([0xa0, 0, 8, 0]);
    expect(timer1(5, 0xc0, { OCR1A: 100 }).write({ TCCR1C: 0x80 }).at(1).read('PINB')).toBe(0);
  });

  test('OCnx shows only on an output, and keeps its state while disconnected', () => {
    const rig = new Rig().write({ TCCR0: 0xb0 });
    const levels = [{}, { DDRB: 0x10 }, { TCCR0: 0 }, { TCCR0: 0x20 }].map((v) => rig.write(v).bus.pin('PB4').level);
    expect(levels).toEqual([0, 1, 0, 1]);
  });

  test.each([
    ['ANDs', 0, '+10 -12 +14 -16 +18 -20'],
    ['ORs', 0x80, '+2 -4 +6 -8 +10 -20 +22 -24'],
  ])('the modulator %s OC1C and OC2', (_, PORTB, edges) => {
    const rig = timer1(4, 0x04, { OCR1A: 9, OCR1C: 9 }).write({ OCR2: 1, TCCR2: 0x19, PORTB });
    expect(edgesUntil(rig, 'PB7', 25)).toBe(edges);
  });

  test('a pin has moved only once an edge has come', () => {
    const moved = (rig, cycle) => rig.at(cycle).bus.movedPins;
    // OC1C rises at 10, but OC2 is only ever cleared, so their AND stays low.
    const gated = timer1(4, 0x04, { OCR1A: 9, OCR1C: 9 }).write({ OCR2: 1, TCCR2: 0x29 });
    const toggled = timer1(4, 0x40, { OCR1A: 9 });
    const stopped = timer1(4, 0x40, { OCR1A: 9 }).at(5);
    stopped.bus.clocks.io.setRunning(false);
    expect([moved(gated, 100), moved(toggled, 9), moved(toggled, 10), moved(stopped, 100)]).toEqual([
      [],
      [],
      ['PB5'],
      [],
    ]);
  });

  test('a pin that will move keeps a run going', () => {
    expect(timer1(5, 0x80, { OCR1A: 9 }).bus.cyclesUntilQuiet()).toBe(Infinity);
    expect(timer1(0, 0xc0, { OCR1A: 9 }).bus.cyclesUntilQuiet()).toBe(10);
    expect(timer1(5, 0x80, { OCR1A: 9 }).write({ DDRB: 0 }).bus.cyclesUntilQuiet()).toBe(0);
  });
});

describe('TEMP', () => {
  test('is shared by the 16-bit registers of one timer', () => {
    const rig = new Rig().write({ TCNT1H: 0x12, TCNT3H: 0x56, OCR1AL: 0x34 });
    expect([rig.read('OCR1A'), rig.read('TCNT1')]).toEqual([0x1234, 0]);
  });

  test('is filled by reading TCNT or ICR, and left alone by reading OCR', () => {
    const rig = new Rig().write({ OCR1B: 0x7700, TCNT1: 0x1234 });
    const reads = ['TCNT1L', 'OCR1BL', 'OCR1BH', 'ICR1H', 'ICR1L', 'TCNT1H'].map((name) => rig.read(name));
    expect(reads).toEqual([0x34, 0, 0x77, 0x12, 0, 0]);
  });
});

describe('input capture', () => {
  const pulse = (rig, from, to) => rig.at(from).drive('PD4', 1).at(to).drive('PD4', 0);

  test.each([
    ['the falling edge', 0x01, 203],
    ['the rising edge', 0x41, 103],
    ['four cycles later with the noise canceler', 0xc1, 107],
  ])('takes %s', (_, TCCR1B, captured) => {
    const rig = pulse(new Rig().write({ TCCR1B }), 100, 200).at(300);
    expect([rig.read('ICR1'), rig.read('TIFR') & ICF1]).toEqual([captured, ICF1]);
  });

  test('the noise canceler needs four equal samples', () => {
    const rig = new Rig().write({ TCCR1B: 0xc1 });
    expect(pulse(rig, 100, 103).at(150).read('ICR1')).toBe(0);
    expect(pulse(rig, 200, 204).at(250).read('ICR1')).toBe(207);
  });

  test('is off while ICR is TOP, and ICR is read-only otherwise', () => {
    expect(
      pulse(timer1(12, 0, { ICR1: 999 }), 10, 20)
        .at(30)
        .read('TIFR') & ICF1,
    ).toBe(0);
    const rig = new Rig().write({ ICR1: 999 });
    expect([rig.read('ICR1'), rig.warnings]).toEqual([0, [expect.stringContaining('ICR1 is ignored')]]);
  });

  test('the comparator takes the place of the pin', () => {
    const rig = new Rig().write({ TCCR1B: 0x41 });
    rig.timers.setComparatorCapture(0);
    expect(pulse(rig, 10, 20).at(50).read('ICR1')).toBe(0);
    rig.timers.setComparatorCapture(1);
    expect(rig.at(60).read('ICR1')).toBe(53);
    rig.timers.setComparatorCapture(undefined);
    expect(pulse(rig, 70, 80).read('ICR1')).toBe(73);
  });
});

describe('clocks', () => {
  test.each([
    ['TCCR1B', 'TCNT1', 'PD6'],
    ['TCCR2', 'TCNT2', 'PD7'],
    ['TCCR3B', 'TCNT3', 'PE6'],
  ])('%s counts the edges of its pin, three cycles late', (tccr, tcnt, pin) => {
    const rig = new Rig().write({ [tccr]: 7 });
    expect(rig.at(10).drive(pin, 1).untilSet(tcnt, 1)).toBe(13);
    expect(
      rig
        .write({ [tccr]: 6 })
        .at(20)
        .drive(pin, 0)
        .untilSet(tcnt, 2),
    ).toBe(23);
    for (let cycle = 31; cycle < 51; cycle++) rig.at(cycle).drive(pin, cycle & 1);
    expect(rig.at(60).read(tcnt)).toBe(12);
  });

  test.each([
    ['TCCR0', 'TCNT0', [1, 8, 32, 64, 128, 256, 1024]],
    ['TCCR2', 'TCNT2', [1, 8, 64, 256, 1024]],
  ])('%s selects its taps', (tccr, tcnt, divisors) => {
    expect(divisors.map((_, i) => new Rig().write({ [tccr]: i + 1 }).untilSet(tcnt, 1))).toEqual(divisors);
  });

  test('the prescaler runs freely, and PSR321 restarts it for all but Timer0', () => {
    const rig = new Rig().at(60).write({ TCCR1B: 3, TCCR2: 3, TCCR0: 4 });
    expect(rig.untilSet('TCNT1L', 1)).toBe(64);
    expect(rig.at(100).write({ SFIOR: 1 }).read('SFIOR')).toBe(0);
    expect([rig.untilSet('TCNT0', 2), rig.untilSet('TCNT2', 2), rig.read('TCNT1')]).toEqual([128, 164, 2]);
  });

  test('TSM holds both prescalers, and lets them go together', () => {
    const rig = new Rig().write({ SFIOR: 0x83, TCCR0: 2, TCCR2: 2 }).at(1003);
    expect([rig.read('SFIOR'), rig.read('TCNT0'), rig.read('TCNT2')]).toEqual([0x83, 0, 0]);
    rig.write({ SFIOR: 0x03 });
    expect([rig.read('SFIOR'), rig.untilSet('TCNT0', 1), rig.read('TCNT2')]).toEqual([0, 1011, 1]);
  });
});

test.each([
  [{ TCCR1A: 1, TCCR1B: 0x19 }, 'WGM13:0 = 13 is reserved'],
  [{ TCCR2: 0x58 }, 'COM21:0 = 1 is reserved'],
])('reserved settings warn', (values, warning) => {
  expect(new Rig().write(values).warnings).toEqual([expect.stringContaining(warning)]);
});

test('a reset stops the timers, clears them and lets go of the pins', () => {
  const rig = timer1(14, 0x80, { OCR1A: 50, ICR1: 99 }).write({ TIMSK: 0xff, ASSR: 8, TCCR0: 1 }).at(120);
  rig.bus.resetModels();
  rig.write({ DDRB: 0xff }).at(5000);
  const names = ['TCNT1', 'OCR1A', 'ICR1', 'TCNT0', 'ASSR', 'TIFR', 'PINB'];
  expect(names.map((name) => rig.read(name))).toEqual(names.map(() => 0));
  expect(rig.write({ TIMSK: 1, TCCR0: 1 }).nextRequest()).toBe(5256);
});
