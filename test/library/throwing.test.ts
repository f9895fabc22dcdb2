// A callback's error ends the run, and must leave the mote as a silent callback would have.
import { describe, expect, test } from 'vitest';
import { loadFirmware, Mote, Network, recordPcap } from '../../src/index.ts';
import { SENSE_AND_SEND } from '../network/firmware.ts';
import { assemble, compileC } from '../support/avr.ts';

const ROUNDS = 4;
const firmware = compileC(`
  #include "radio.h"
  volatile uint8_t pins[${ROUNDS}], replies[${ROUNDS}], statuses[${ROUNDS}], conversions, lost;
  static void twi(uint8_t control) { TWCR = _BV(TWINT) | _BV(TWEN) | control; loop_until_bit_is_set(TWCR, TWINT); }
  int main(void) {
    radio_start();
    select(); spi(0x11); spi(0x02); spi(0xe2); deselect();
    strobe(SRXON);
    DDRC = 0xff; PORTE = DDRE = 0x10; TWBR = 30;
    for (uint8_t i = 0; i < ${ROUNDS}; i++) {
      PORTC = ~PORTC;
      __builtin_avr_delay_cycles(2);
      pins[i] = PINC;
      UDR0 = 'a' + i;
      PORTE = 0; spi(i); replies[i] = spi(0); PORTE = 0x10;
      twi(_BV(TWSTA)); TWDR = 0x20 << 1; twi(0); TWDR = i; twi(0);
      twi(_BV(TWSTA)); TWDR = 0x20 << 1 | 1; twi(0); twi(0);
      statuses[i] = TWSR;
      TWCR = _BV(TWINT) | _BV(TWEN) | _BV(TWSTO);
      ADMUX = 0x41; ADCSRA = 0xc6;
      loop_until_bit_is_clear(ADCSRA, ADSC);
      conversions++;
      for (uint16_t k = 0; k < 2000; k++) { OCR2 = k; if (OCR2 != (uint8_t)k) lost++; }
    }
    /* Warns: there is no register. */
    *(volatile uint8_t *)0xff = 1;
    for (;;) {}
  }`);

const ATTACH = {
  'an edge listener': (mote, call) => mote.pin('PC0').onEdge(call),
  "a probe's listener": (mote, call) => mote.probe('PC0').onEdge(call),
  'a UART listener': (mote, call) => mote.uart0.onByte(call),
  'a frame listener': (mote, call) => mote.radio.onFrame(call),
  'a warning listener': (mote, call) => mote.onWarning(call),
  'an alarm': (mote, call) => Array.from({ length: 40 }, (_, i) => mote.after(25_000 + 101 * i, call)),
  'an analog source': (mote, call) => mote.adc.input(1, () => call() ?? 0),
  'an SPI device': (mote, call) => mote.spi.attach({ select: 'PE4', reply: call, receive: call, end: call }),
  'a TWI device': (mote, call) =>
    mote.twi.attach({ address: 0x20, start: call, receive: call, reply: call, end: call }),
  "a capture's output": (mote, call) => recordPcap(mote, () => (mote.cycles > 0 ? call() : undefined)),
};

const fail = () => {
  throw new Error('mine');
};

/** Returns how many runs the callback has ended. */
function runTo(subject, cycle) {
  let errors = 0;
  while (subject.cycles < cycle) {
    try {
      subject.run(cycle - subject.cycles);
    } catch (error) {
      expect(error.message).toBe('mine');
      errors++;
    }
  }
  return errors;
}

function play(engine, attach, call) {
  const mote = new Mote(firmware, { engine });
  attach(mote, call);
  let errors = runTo(mote, 20_000);
  for (const sequence of [1, 2, 3]) mote.radio.inject([1, 0, sequence]);
  errors += runTo(mote, 200_000);
  const arrays = ['pins', 'replies', 'statuses'].map((name) => [name, [...mote.read(name, 'u8[]')]]);
  const numbers = ['conversions', 'lost'].map((name) => [name, mote.read(name)]);
  return { errors, ...Object.fromEntries([...arrays, ...numbers]), report: mote.report() };
}

describe.each(['fast', 'reference'])('on the %s engine, the mote goes on after', (engine) => {
  test.each(Object.entries(ATTACH))('%s has thrown', (_, attach) => {
    const [silent, throwing] = [() => {}, fail].map((call) => play(engine, attach, call));
    expect(throwing.errors).toBeGreaterThan(0);
    expect(throwing).toMatchObject({ pins: [0xff, 0, 0xff, 0], conversions: ROUNDS, lost: 0, report: { received: 3 } });
    expect({ ...throwing, errors: 0 }).toEqual(silent);
  });
});

test('between runs, the other listeners hear of a change before the error is thrown', () => {
  const mote = new Mote(assemble('ldi r16,0xff\n out DDRC,r16\n 1: rjmp 1b'));
  mote.run(10);
  const heard = [];
  for (const pin of ['PE4', 'PC0']) mote.pin(pin).onEdge(fail);
  for (const pin of ['PE4', 'PC7']) mote.pin(pin).onEdge(() => heard.push(pin));
  expect(() => mote.pin('PE4').drive(1)).toThrow('mine');
  expect(() => mote.write('PORTC', 0xff)).toThrow('mine');
  expect([heard, mote.run(10)]).toEqual([['PE4', 'PC7'], 'elapsed']);
});

test('a network throws once its motes are at one cycle, and then goes on', async () => {
  const sensor = await loadFirmware(SENSE_AND_SEND);
  const [silent, throwing] = [() => {}, fail].map((call) => {
    const network = new Network(sensor, { motes: 3 });
    network.mote(2).radio.onFrame(call);
    return network;
  });
  const end = 3 * silent.clockHz;
  expect(() => throwing.run(end)).toThrow('mine');
  const [first] = throwing.mote(2).radio.frames;
  expect(throwing.cycles - first.cycle).toBeLessThanOrEqual(throwing.clockHz / 4);
  expect(throwing.motes.map(({ cycles }) => cycles)).toEqual(Array(3).fill(throwing.cycles));
  expect([runTo(silent, end), runTo(throwing, end) > 5]).toEqual([0, true]);
  expect(throwing.report()).toEqual(silent.report());
});
