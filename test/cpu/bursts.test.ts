// Polled SPI bytes, which the fast engine collects by itself.
import { expect, test, vi } from 'vitest';
import { Bursts } from '../../src/cpu/fast/shortcuts/bursts.ts';
import { REG } from '../../src/mcus/atmega128/registers.ts';
import { compileC } from '../support/avr.ts';
import { at, onBothEngines, warningsOf } from '../support/board.ts';

const [XOSC16M_STABLE, LOCK, RSSI_VALID] = [0x40, 0x04, 0x02];
const REPLIES = 0x400;

/** Writes the bytes `count - 1` down to 0 to the TXFIFO, and keeps the replies. */
const program = ({ before = '', during = '', reply = '*reply++ = SPDR', after = '', count = 40 }) =>
  compileC(`#include "radio.h"
    int main(void) {
      volatile uint8_t *reply = (uint8_t *)${REPLIES};
      radio_start();
      ${before};
      select();
      spi(TXFIFO);
      for (uint8_t i = ${count}; i--;) {
        SPDR = i;
        ${during};
        loop_until_bit_is_set(SPSR, SPIF);
        ${reply};
      }
      deselect();
      ${after};
      end();
    }`);

function run(parts, prepare = () => []) {
  const loans = vi.spyOn(Bursts.prototype, 'lend');
  const result = onBothEngines(program(parts), (board) => {
    const seen = prepare(board);
    const frames = [];
    board.radio.model.onFrame(({ bytes }) => frames.push([...bytes]));
    board.machine.run(70_000);
    const replies = [...board.machine.cpu.data.subarray(REPLIES, REPLIES + (parts.count ?? 40))];
    return { frames, replies, seen, warnings: board.machine.diagnostics.warnings, messages: warningsOf(board) };
  });
  const count = loans.mock.calls.length;
  loans.mockRestore();
  return { ...result, loans: count };
}

const countdown = (from, length) => Array.from({ length }, (_, i) => from - i);
const ADC_ON = 'ADMUX = _BV(REFS0); ADCSRA = _BV(ADEN) | 1';

test.each([
  ['alone', {}],
  ['between conversions', { before: ADC_ON, during: 'ADMUX = _BV(REFS0) | (i & 7); ADCSRA |= _BV(ADSC); ADCH' }],
])('a frame that is loaded %s is one burst', (_, parts) => {
  const { frames, replies, loans } = run({ ...parts, after: 'strobe(STXON)' });
  // The first byte, 39, is the length. The radio makes the last two itself.
  expect(frames.map((frame) => frame.slice(0, -2))).toEqual([countdown(38, 37)]);
  expect(replies).toEqual(new Array(40).fill(XOSC16M_STABLE));
  expect(loans).toBeGreaterThan(0);
  expect(loans).toBeLessThan(8);
});

test('the byte that overflows the TXFIFO is the 129th', () => {
  expect(run({ count: 128 }).messages).toEqual([]);
  expect(run({ count: 129 }).messages).toEqual([expect.stringContaining('TXFIFO is full')]);
});

test.each([
  ['SRXON', [0, LOCK, LOCK | RSSI_VALID]],
  ['STXCAL', [0, LOCK]],
])('the replies follow the status after %s', (strobe, steps) => {
  const { replies } = run({ before: `strobe(${strobe})`, count: 120 });
  expect([...new Set(replies)]).toEqual(steps.map((bits) => XOSC16M_STABLE | bits));
});

test('replies that nobody reads do not end the burst as they change', () => {
  const { loans, frames } = run({ before: 'strobe(SRXON)', count: 120, reply: '', after: 'strobe(STXON)' });
  expect(frames.map((frame) => frame.slice(0, -2))).toEqual([countdown(118, 117)]);
  expect(loans).toBeLessThan(8);
});

test('during a byte, SPDR holds the reply to the one before', () => {
  // Only every 16th is looked at, so the others pass in bursts.
  const { replies } = run({ before: 'strobe(SRXON)', during: 'if (!(i & 15)) *reply++ = SPDR', reply: '', count: 120 });
  expect([...new Set(replies.slice(0, 8))]).toEqual([0, LOCK, LOCK | RSSI_VALID].map((bits) => XOSC16M_STABLE | bits));
});

test('a write before the byte is done is not sent', () => {
  const { frames } = run({ during: 'if (i == 20) SPDR = 0xff', after: 'strobe(STXON)' });
  expect(frames[0].slice(0, -2)).toEqual(countdown(38, 37));
});

test.each([
  ['a warning of the ADC', 'if (i == 20) { ADMUX = _BV(REFS1); ADCSRA |= _BV(ADSC); } else ADCH'],
  ['an analog source', 'if (i == 20) { ADMUX = _BV(REFS0) | 1; ADCSRA |= _BV(ADSC); } else ADCH'],
])('a listener to %s sees the bytes that have been sent', (cause, during) => {
  const { seen } = run({ before: `${ADC_ON}; ADCSRA |= _BV(ADSC)`, during }, (board) => {
    const seen = [];
    const look = () => seen.push({ SPSR: board.machine.peek(REG.SPSR), loaded: board.radio.model.chip.txFifo.count });
    if (cause === 'an analog source') board.chip.analog.model.adc.input(1, look);
    else board.machine.diagnostics.listeners.add(look);
    return seen;
  });
  // The conversion is asked for during the twentieth byte, and its sample is taken within the next.
  expect(seen).toHaveLength(1);
  expect(seen[0].loaded).toBeOneOf([19, 20, 21]);
});

test('an event that is due at an access to the ADC sees the bytes that have been sent', () => {
  const during = 'ADMUX = 0x40; ADMUX = 0x41; '.repeat(6);
  const { seen } = run({ before: ADC_ON, during, count: 120 }, (board) => {
    const seen = [];
    for (let cycle = 14_000; cycle < 20_000; cycle += 151) {
      at(board, cycle, () => seen.push(board.radio.model.chip.txFifo.count));
    }
    return seen;
  });
  // Each byte takes less time than there is between two events.
  const loading = seen.filter((count) => count > 0 && count < 120);
  expect(loading.length).toBeGreaterThan(10);
  expect(new Set(loading).size).toBe(loading.length);
});

/** Receives frames of these lengths, and then reads `count` bytes of the RXFIFO. */
function drain(lengths, count, { during = '', reply = '*reply++ = SPDR' } = {}) {
  const firmware = compileC(`#include "radio.h"
    int main(void) {
      volatile uint8_t *reply = (uint8_t *)${REPLIES};
      radio_start();
      // MDMCTRL0 without address recognition.
      select(); spi(0x11); spi(0x02); spi(0xe2); deselect();
      strobe(SRXON);
      __builtin_avr_delay_cycles(60000);
      select();
      spi(0x7f);
      for (uint8_t i = ${count}; i--;) {
        SPDR = i;
        ${during};
        loop_until_bit_is_set(SPSR, SPIF);
        ${reply};
      }
      deselect();
      end();
    }`);
  const loans = vi.spyOn(Bursts.prototype, 'lend');
  const result = onBothEngines(firmware, (board) => {
    const edges = [];
    board.machine.run(20_000);
    for (const length of lengths) board.radio.model.inject(countdown(length + 100, length - 2));
    board.machine.run(70_000);
    for (const pin of ['PB7', 'PE6'])
      board.machine.bus.pin(pin).watch((level, cycle) => edges.push([pin, level, cycle]));
    board.machine.run(90_000);
    return { edges, replies: [...board.machine.cpu.data.subarray(REPLIES, REPLIES + count)] };
  });
  const lent = loans.mock.calls.length;
  loans.mockRestore();
  return { ...result, loans: lent };
}

test('frames are read in a few bursts, and FIFOP and FIFO fall at the bytes that the data sheet names', () => {
  const { replies, edges, loans } = drain([20, 90], 112);
  // The last two bytes of each are the RSSI and the correlation.
  expect(replies.slice(0, 19)).toEqual([20, ...countdown(120, 18)]);
  expect(replies.slice(21, 110)).toEqual([90, ...countdown(190, 88)]);
  // FIFOP falls once 64 bytes are left, and FIFO with the last.
  expect(edges.map(([pin, level]) => `${pin} ${level}`)).toEqual(['PE6 0', 'PB7 0']);
  expect(loans).toBeGreaterThan(0);
  expect(loans).toBeLessThan(10);
});

test('during a byte, SPDR holds the byte that was read before', () => {
  const { replies } = drain([40], 32, { during: 'if (!(i & 7)) *reply++ = SPDR', reply: '' });
  // The eighth byte is on its way, so the length byte and six more have come.
  expect(replies.slice(0, 4)).toEqual([135, 127, 119, 111]);
});
