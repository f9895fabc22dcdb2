import { describe, expect, test } from 'vitest';
import { Mote } from '../../src/index.ts';
import { assemble, compileC } from '../support/avr.ts';

// The loop makes the code hot, so that the fast engine arrives from translated code.
const SOURCE = `#include <assert.h>
#include <avr/interrupt.h>
#include <avr/wdt.h>
#include <stdlib.h>
volatile uint8_t way __attribute__((section(".noinit")));
volatile int sink;
static void nothing(void) {}
void (*volatile hook)(void) = nothing;
__attribute__((noinline)) void check(uint8_t n) {
  assert(n != 3);
  sink++;
  assert(n != 4);
  if (n == 5) __builtin_trap();
  if (n == 6)
    abort();
  sink++;
}
__attribute__((noinline, naked)) void smash(void) { asm("pop r0\\npop r0\\npush r1\\npush r1\\nret"); }
#ifdef CLEAN_UP
__attribute__((destructor)) static void tidy(void) { asm volatile("ldi r24, 99" ::: "r24"); }
#endif
int main(void) {
  for (uint16_t i = 0; i <= 2500; i++) {
    uint8_t n = i == 2500 ? way : 0;
    check(n);
    if (n == 7) hook = 0;
    hook();
  }
  if (way == 1) return -2;
  if (way == 2) exit(300);
  if (way == 8) smash();
  if (way == 9) { TIMSK = 1 << TOIE2; TCCR2 = 1; sei(); for (;;); }
  if (way == 10) { wdt_enable(WDTO_15MS); for (;;); }
  return 0;
}`;
const lineOf = (text) => SOURCE.split('\n').findIndex((line) => line.includes(text)) + 1;
const bare = (firmware) => ({ ...firmware, symbols: [], debug: undefined });

function outcome(firmware, way, address) {
  const [fast, reference] = ['fast', 'reference'].map((engine) => {
    const mote = new Mote(firmware, { engine });
    mote.write(address, way, 'u8');
    mote.run('40ms');
    const { exitCode, warnings, resets } = mote.report();
    return { exitCode, warnings, resets };
  });
  expect(fast).toEqual(reference);
  return fast;
}

describe.each([
  ['an ELF file', ['-gdwarf-2'], (firmware) => firmware],
  ['no symbols, short jumps and a destructor', ['-mrelax', '-DCLEAN_UP'], bare],
])('%s', (_, flags, strip) => {
  const built = compileC(SOURCE, flags);
  const { address } = built.symbols.find(({ name }) => name === 'way');
  const run = (way) => outcome(strip(built), way, address);

  test.each([
    [1, -2],
    [2, 300],
  ])('way %i exits with %i', (way, exitCode) => {
    expect(run(way)).toMatchObject({ exitCode, warnings: [] });
  });

  test.each([
    [6, 'abort', 1, /^abort\(\) was called/],
    [7, 'jump-to-0', null, /through a null function pointer/],
    [8, 'jump-to-0', null, /by a return/],
    [9, 'bad-interrupt', null, /TIMER2_OVF .* no handler/],
  ])('way %i is found as %s', (way, finding, exitCode, message) => {
    expect(run(way)).toMatchObject({ exitCode, warnings: [{ finding, message: expect.stringMatching(message) }] });
  });
});

describe('with its source', () => {
  const firmware = compileC(SOURCE, ['-gdwarf-2']);
  const run = (image, way) => {
    const mote = new Mote(image);
    mote.write('way', way);
    mote.run('60ms');
    return mote;
  };

  test.each([
    [3, 'assert', 'assert(n != 3) failed'],
    [4, 'assert', 'assert(n != 4) failed'],
    [5, 'trap', '__builtin_trap() was reached'],
    [6, 'abort', 'abort() was called (at'],
  ])('way %i is told from the others that share its call of abort', (way, finding, text) => {
    expect(run(firmware, way).warnings).toMatchObject([{ finding, message: expect.stringContaining(text) }]);
  });

  test('an assertion that prints is named by its own arguments', () => {
    const [warning, ...others] = run(compileC(SOURCE, ['-D__ASSERT_USE_STDERR']), 4).warnings;
    expect(warning.message).toMatch(new RegExp(`^assert\\(n != 4\\) failed in .*:${lineOf('n != 4')},`));
    expect(others.filter(({ finding }) => finding)).toEqual([]);
  });

  test('an unhandled interrupt is not put down to another vector that has no handler', () => {
    expect(run(firmware, 9).warnings).toMatchObject([{ symbol: '__bad_interrupt' }]);
  });

  test('a reset is no jump to 0', () => {
    expect(run(firmware, 10).report()).toMatchObject({ resets: expect.toSatisfy((n) => n > 0), warnings: [] });
  });
});

test("a boot loader's start of the application is no jump to 0", () => {
  const firmware = assemble(`jmp start
    jmp start
  start: sbi DDRC, 0
  1: rjmp 1b
    .org 0x1e000, 0xff
    jmp 0`);
  const mote = new Mote(firmware, { fuses: { high: 0xd8 } });
  mote.run('1ms');
  expect([mote.pin('PC0').isOutput, mote.warnings]).toEqual([true, []]);
});

test.each([
  ['first', [true, false], 1],
  ['second', [false, true], 2],
])('each load of one program goes by its own symbols, when the load that has any comes %s', (_, order, variant) => {
  // Only its name says that this is `abort`.
  const built = assemble(`ldi r16, ${variant}
    rjmp abort
    .global abort
  abort: rjmp abort`);
  for (const named of order) {
    const firmware = { ...(named ? built : bare(built)), flash: built.flash.slice() };
    const mote = new Mote(firmware);
    mote.run('1ms');
    expect(mote.warnings.map(({ finding }) => finding)).toEqual(named ? ['abort'] : []);
  }
});
