import { expect, test } from 'vitest';
import { Rig } from './timer/rig.ts';

const PINS = ['PD0', 'PD1', 'PD2', 'PD3', 'PE4', 'PE5', 'PE6', 'PE7'];
const sense = (n, isc) => ({ [n < 4 ? 'EICRA' : 'EICRB']: isc << (2 * (n % 4)) });

test.each([0, 1, 2, 3, 4, 5, 6, 7])('INT%i flags its edge while masked, and interrupts once enabled', (n) => {
  const delay = n < 4 ? 1 : 3;
  const rig = new Rig().write(sense(n, 3)).at(10).drive(PINS[n], 1);
  expect([rig.untilSet('EIFR', 0xff), rig.read('EIFR'), rig.bus.interrupts.any]).toEqual([10 + delay, 1 << n, false]);
  expect(rig.write({ EIMSK: 1 << n }).bus.interrupts.serve()).toBe(n + 1);
  expect(rig.at(20).drive(PINS[n], 0).at(30).read('EIFR')).toBe(0);
  rig.write(sense(n, 2)).drive(PINS[n], 1).at(40).drive(PINS[n], 0);
  expect(rig.nextRequest()).toBe(40 + delay);
  expect(rig.write({ EIFR: 1 << n }).bus.interrupts.any).toBe(false);
});

test('INT7:4 can take both edges; for INT3:0 that sense is reserved', () => {
  const rig = new Rig().write({ EICRA: 1, EICRB: 1, EIMSK: 0x11 });
  for (const level of [1, 0]) {
    rig.write({ EIFR: 0xff }).drive('PD0', level).drive('PE4', level);
    expect(rig.at(rig.now + 10).read('EIFR')).toBe(0x10);
  }
  expect(rig.warnings[0]).toContain('ISC01:0 = 1 is reserved');
});

test.each([0, 7])('a low level on INT%i requests for as long as it lasts, and has no flag', (n) => {
  const rig = new Rig().drive(PINS[n], 1).write({ EIMSK: 1 << n });
  expect(rig.at(10).drive(PINS[n], 0).nextRequest()).toBe(11);
  rig.bus.interrupts.serve();
  expect([rig.requested(`INT${n}`), rig.read('EIFR')]).toEqual([true, 0]);
  expect(rig.at(20).drive(PINS[n], 1).at(21).requested(`INT${n}`)).toBe(false);
});

test('choosing the level sense clears the flag', () => {
  expect(new Rig().write({ EICRA: 3 }).drive('PD0', 1).at(5).write({ EICRA: 0 }).read('EIFR')).toBe(0);
});

test('an output triggers too, from the port or from a timer', () => {
  expect(new Rig().write({ EICRA: 3, EIMSK: 1, DDRD: 1 }).at(10).write({ PORTD: 1 }).nextRequest()).toBe(11);
  const pwm = new Rig().write({ EICRB: 3, EIMSK: 0x10, DDRE: 0x10, OCR3B: 9, TCCR3A: 0x21, TCCR3B: 0x09 });
  expect(pwm.nextRequest()).toBe(256 + 3);
});

test('a pin is not watched while its edges can change nothing', () => {
  const rig = new Rig().write({ DDRE: 0x10, OCR3B: 9, TCCR3A: 0x21, TCCR3B: 0x09 });
  // Only a pin's first edge is an event.
  expect(rig.at(256).bus.scheduler.next).toBe(Infinity);
  expect([rig.write({ EICRB: 3 }).at(1000).read('EIFR'), rig.bus.scheduler.next]).toEqual([0x10, Infinity]);
  expect(rig.write({ EIFR: 0x10 }).untilSet('EIFR', 0x10)).toBe(1024 + 3);
});

test('without clkI/O, INT3:0 see a pulse and INT7:4 do not', () => {
  const rig = new Rig().write({ EICRA: 3, EICRB: 3, EIMSK: 0x11 }).sleep('standby');
  rig.at(10).drive('PD0', 1).drive('PE4', 1).at(50).drive('PD0', 0).drive('PE4', 0);
  expect(rig.at(100).wake().at(200).read('EIFR')).toBe(1);
});

test('deep sleep clamps a masked input, which flags a high one and hides a pulse', () => {
  const rig = new Rig().drive('PD0', 1).drive('PD2', 1).write({ EICRA: 0x3f, EIMSK: 4 }).at(10).sleep('power-down');
  rig.at(20).drive('PD1', 1).at(50).drive('PD1', 0);
  expect(rig.at(100).wake().at(200).read('EIFR')).toBe(1);
});

test.each([
  [14, 'power-down', 1],
  [15, 'power-down', 0],
  [14, 'power-save', 1],
  [5, 'standby', 1],
  [5, 'extended-standby', 1],
  [5, 'idle', 0],
])('a level of %i cycles in %s gives %i warnings', (cycles, mode, warnings) => {
  const rig = new Rig().drive('PE5', 1).write({ EIMSK: 0x20 }).sleep(mode).at(100).drive('PE5', 0);
  expect(
    rig
      .at(100 + cycles)
      .drive('PE5', 1)
      .at(200).warnings,
  ).toHaveLength(warnings);
});

test('a reset clears senses, masks and flags', () => {
  const rig = new Rig().write({ EICRA: 0x0f, EIMSK: 3 }).drive('PD0', 1).at(5).drive('PD1', 1);
  rig.bus.resetModels();
  expect([rig.at(20).read('EIFR'), rig.bus.interrupts.any]).toEqual([0, false]);
});
