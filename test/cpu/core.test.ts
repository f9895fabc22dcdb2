import { describe, expect, test } from 'vitest';
import { BuiltBoard } from '../../src/boards/built-board.ts';
import { MICAZ } from '../../src/boards/micaz.ts';
import { CodeCache } from '../../src/cpu/fast/running/code-cache.ts';
import { assemble, compileC } from '../support/avr.ts';
import { at, onBothEngines, pulseWidths, recordEdges, warningsOf } from '../support/board.ts';
import { planTruly } from '../support/translate-early.ts';

const STACK = 'ldi r16,0x10 $ out SPH,r16 $ ldi r16,0xff $ out SPL,r16';
const HALT = '9: rjmp 9b';

function registersAfter(source, registers) {
  return onBothEngines(assemble(source), ({ machine }) => {
    machine.run(100_000, true);
    return registers.map((register) => machine.cpu.data[register]);
  });
}

describe('faults', () => {
  test.each([
    ['erased flash', 0xffff],
    ['EICALL', 0x9519],
    ['XCH', 0x9204],
    ['a reserved opcode', 0x0001],
  ])('%s names the address and the symbol', (_, opcode) => {
    const firmware = assemble(`nop $ broken: nop $ .word ${opcode}`);
    const [end, fault] = onBothEngines(firmware, ({ machine }) => [machine.run(100), machine.fault]);
    expect(end).toBe('fault');
    expect(fault).toMatchObject({ address: 4, symbol: 'broken+0x2', cycle: 2 });
    expect(fault.message).toContain(`illegal opcode 0x${opcode.toString(16).padStart(4, '0')}`);
  });

  test.each([
    ['push r0', 'the stack is below SRAM'],
    ['ldi r27,1 $ ld r26,X+', 'is undefined'],
    ['lds r0,0xf0', 'I/O address 0xf0 is reserved'],
    ['lds r0,0x2000', 'external memory is off'],
  ])('%s warns', (code, warning) => {
    const warnings = onBothEngines(
      assemble(`${code} $ ${HALT}`),
      (board) => board.machine.run(50) && warningsOf(board),
    );
    expect(warnings[0]).toContain(warning);
  });

  test('a stack that reaches a variable warns once, with its name', () => {
    const firmware = compileC(`
      volatile char samples[4000];
      char dive(int n) { volatile char pad[8]; pad[0] = n; return n ? dive(n - 1) + pad[0] : 0; }
      int main(void) { samples[0] = dive(20); }`);
    const warnings = onBothEngines(firmware, (board) => board.machine.run(50_000) && warningsOf(board));
    expect(warnings).toEqual([expect.stringMatching(/stack has run into the variable samples .* in dive/)]);
  });

  test.each([
    ['a large frame', 'volatile char frame[300]; frame[0] = 1;', 1],
    ['an array of variable length', 'volatile char frame[samples[1] + 300]; frame[0] = 1;', 1],
    ["a switch to a thread's stack", 'SP = (unsigned)&samples[99]; asm volatile("push r0"); for (;;) {}', 0],
  ])('%s among the variables warns only if it is a collision', (_, code, count) => {
    const firmware = compileC(`#include <avr/io.h>\nvolatile char samples[4000]; int main(void) { ${code} }`);
    const warnings = onBothEngines(firmware, (board) => board.machine.run(50_000) && warningsOf(board));
    expect(warnings).toEqual(Array(count).fill(expect.stringContaining('stack has run into the variable samples')));
  });
});

describe('the corners of the address spaces', () => {
  test('SP is 0 after reset', () => {
    expect(registersAfter(`ser r16 $ ser r17 $ in r16,SPL $ in r17,SPH $ ${HALT}`, [16, 17])).toEqual([0, 0]);
  });

  test('the program counter wraps both ways', () => {
    // 0xcffd is RJMP .-6, which the linker will not wrap.
    const source = `.word 0xcffd
      ${HALT} $ .org 0x1fffc
      inc r16 $ sbrs r16,1`;
    expect(registersAfter(source, [16])).toEqual([2]);
  });

  test.each([
    ['LDS r16 takes its address from word 0', 0x0104, 0x9100, [7, 0]],
    ['SBRC r17,0 skips both words of an LDS there', 0x9020, 0xfd10, [0, 0]],
  ])('in the last word of flash, %s', (_, first, last, registers) => {
    // As opcodes, 0x0104 is a MOVW and 0x9020 is LDS r2. If that LDS's address is executed, it is INC r3.
    const source = `.word ${first}, ${first === 0x0104 ? 0 : 0x9433}
      tst r19 $ brne 9f $ ldi r19,7 $ sts 0x104,r19 $ jmp 0x1fffe
      ${HALT} $ .org 0x1fffe
      .word ${last}`;
    expect(registersAfter(source, [16, 3])).toEqual(registers);
  });

  test('ELPM carries into RAMPZ, which has one bit', () => {
    const source = `ser r30 $ ser r31 $ elpm r2,Z+ $ elpm r3,Z $ lpm r4,Z $ out RAMPZ,r30 $ ser r16 $ out RAMPZ,r16
      in r5,RAMPZ $ ${HALT} $ .org 0xffff
      .byte 7, 8, 9`;
    // SER r30 is 0xefef.
    expect(registersAfter(source, [2, 3, 4, 5])).toEqual([7, 8, 0xef, 1]);
  });

  test('pointers reach the registers and SREG', () => {
    const source = `ldi r16,0x42 $ ldi r26,5 $ st X,r16 $ ldi r30,0x5f $ set $ ld r6,Z $ ${HALT}`;
    expect(registersAfter(source, [5, 6])).toEqual([0x42, 0x40]);
  });
});

test("calls that never return do not use up the host's stack", () => {
  // The first call returns. The second is over at cycle 8 + 3 + 4 + 2 + 1 + 3, and then a turn takes 10.
  const again = 'again: pop r0 $ pop r0 $ adiw r24,1 $ 1: ldi r30,pm_lo8(again) $ 2: icall $ rjmp 1b $ back: ret';
  const firmware = assemble(`${STACK} $ ldi r31,0 $ ldi r30,pm_lo8(back) $ rjmp 2f $ ${again}`);
  const turns = onBothEngines(firmware, ({ machine }) => {
    machine.run(21 + 10 * 60_000);
    return machine.cpu.dataView.getUint16(24, true);
  });
  expect(turns).toBe(60_000);
});

describe('interrupts', () => {
  // Both USARTs' empty-buffer requests stand from the moment that they are enabled.
  const withHandlers = (main) => `
    rjmp main
    .org 4 * USART0_UDRE_vect_num
      st X+,r20 $ rjmp first
    .org 4 * USART1_UDRE_vect_num
      st X+,r20 $ sts MEM(UCSR1B),r1 $ reti
    first: out UCSR0B,r1 $ inc r2 $ mov r3,r26 $ reti
    main: ${STACK} $ ldi r27,1 $ ldi r16,_BV(UDRIE0) $ sts MEM(UCSR1B),r16 $ out UCSR0B,r16
    ${main} $ inc r20 $ inc r20 $ inc r20 $ ${HALT}`;

  test.each(['sei', 'ldi r16,0x80 $ out SREG,r16'])(
    'after %s one instruction runs, then the lower vector',
    (enable) => {
      expect(registersAfter(withHandlers(enable), [0x100, 0x101, 3])).toEqual([1, 2, 1]);
    },
  );

  test('none is taken between SEI and CLI', () => {
    expect(registersAfter(withHandlers('sei $ cli'), [26])).toEqual([0]);
  });
});

describe('ports', () => {
  test('PINx shows a write one cycle late, and writing it does nothing', () => {
    const source = `ser r16 $ out DDRC,r16 $ out PORTC,r16 $ in r2,PINC $ in r3,PINC $ out PINC,r16 $ in r4,PORTC $ ${HALT}`;
    expect(registersAfter(source, [2, 3, 4])).toEqual([0, 0xff, 0xff]);
  });

  test('PUD turns the pull-ups off, and port G has five pins', () => {
    const source = `ser r16 $ sts PORTG,r16 $ nop $ lds r2,PING $ ldi r16,_BV(PUD) $ out SFIOR,r16 $ nop $ lds r3,PING $ ${HALT}`;
    expect(registersAfter(source, [2, 3])).toEqual([0x1f, 0]);
  });

  test('a write lands as its instruction ends', () => {
    const firmware = assemble(`sbi DDRC,0 $ sbi PORTC,0 $ out PORTC,r1 $ inc r1 $ sts MEM(PORTC),r1 $ ${HALT}`);
    const edges = onBothEngines(firmware, (board) => [recordEdges(board, 'PC0'), board.machine.run(50)][0]);
    expect(edges).toEqual([
      [4, 1],
      [5, 0],
      [8, 1],
    ]);
  });
});

describe('time', () => {
  test('a polling loop is left on the cycle that counting its iterations gives, far past 2^32', () => {
    const board = new BuiltBoard(MICAZ, assemble(`sbi DDRC,0 $ 1: sbis PINC,1 $ rjmp 1b $ sbi PORTC,0 $ ${HALT}`));
    const edges = recordEdges(board, 'PC0');
    const rise = 2 + 3 * 2 ** 32;
    at(board, rise, () => board.machine.bus.pin('PC1').drive(1));
    expect(board.machine.run(2 ** 35, true)).toBe('halted');
    // The read at `rise` still sees the old level; the next, 3 cycles on, skips (2) to the SBI (2).
    expect(edges).toEqual([[rise + 7, 1]]);
  });

  test('a run ends early only once the UART has finished', () => {
    const firmware = assemble(`ldi r16,_BV(TXEN0) $ out UCSR0B,r16 $ out UDR0,r16 $ ${HALT}`);
    const [end, cycles] = onBothEngines(firmware, ({ machine }) => [machine.run(10_000, true), machine.cycles]);
    expect(end).toBe('halted');
    // Ten bits of 16 cycles, from the baud generator's next tick.
    expect(cycles).toBeGreaterThanOrEqual(3 + 160);
    expect(cycles).toBeLessThanOrEqual(3 + 160 + 16 + 2);
  });

  test('XDIV divides the CPU clock by 129 - d', () => {
    const pulse = 'sbi PORTC,0 $ nop $ cbi PORTC,0';
    const firmware = assemble(
      `sbi DDRC,0 $ ldi r16,0x80+124 $ out XDIV,r16 $ ${pulse} $ out XDIV,r1 $ ${pulse} $ ${HALT}`,
    );
    const edges = onBothEngines(firmware, (board) => [recordEdges(board, 'PC0'), board.machine.run(200)][0]);
    expect(pulseWidths(edges)).toEqual([15, 3]);
  });
});

describe('motes with one image', () => {
  const COUNTER = `sbi DDRC,0 $ ldi r30,lo8(id) $ 1: lpm r16,Z $ add r2,r16 $ inc r3 $ out PORTC,r3 $ rjmp 1b $ id: .word 1`;
  const ITERATION = 8;
  const sumAfter = (iterations, id) => (iterations * id) & 0xff;

  test('share translated code, and each reads its own patched flash', () => {
    const firmware = assemble(COUNTER);
    const { address } = firmware.symbols.find(({ name }) => name === 'id');
    const motes = [3, 5].map((id) => new BuiltBoard(MICAZ, firmware, { patches: [{ address, bytes: [id] }] }).machine);
    for (const part of [0.5, 1]) for (const machine of motes) machine.run(3 + part * 10_001 * ITERATION);
    expect(motes.map(({ cpu }) => cpu.data[2])).toEqual([sumAfter(10_001, 3), sumAfter(10_001, 5)]);
    expect(CodeCache.of(motes[0].cpu.flash)).toBe(CodeCache.of(motes[1].cpu.flash));
    expect(CodeCache.of(motes[0].cpu.flash).regionCount).toBeGreaterThan(0);
  });

  test('share it when each has loaded the file, but not with a program that is longer or has been changed', () => {
    const firmware = assemble(COUNTER);
    const flashOf = (flash) => new BuiltBoard(MICAZ, { ...firmware, flash }).machine.cpu.flash;
    const copy = firmware.flash.slice();
    const first = flashOf(firmware.flash);
    expect(flashOf(copy)).toBe(first);
    const longer = flashOf(Uint8Array.of(...copy, 1, 2));
    expect(longer.bytes[copy.length]).toBe(1);
    expect(flashOf(copy.slice()).bytes[copy.length]).toBe(0xff);
    copy[0] ^= 1;
    expect(flashOf(copy).bytes[0]).toBe(firmware.flash[0] ^ 1);
  });

  test('get a loop translated only once the run is planned to be long enough for that to pay', () => {
    const regionsAfter = (passes, planned, variant) => {
      const { machine } = new BuiltBoard(MICAZ, assemble(`${COUNTER}, ${variant}`));
      planTruly(machine).planFor(planned * ITERATION);
      machine.run(passes * ITERATION);
      return CodeCache.of(machine.cpu.flash).regionCount;
    };
    expect(regionsAfter(3000, 0, 1)).toBe(0);
    expect(regionsAfter(3000, 1e6, 2)).toBe(1);
    // A later mote with the same program adds its heat.
    expect(regionsAfter(12_000, 0, 3)).toBe(0);
    expect(regionsAfter(12_000, 0, 3)).toBe(1);
  });

  test('share their flash until a patch is executed', () => {
    const firmware = assemble(`ldi r16,1 $ ldi r17,1 $ ${HALT}`);
    const { cpu } = new BuiltBoard(MICAZ, firmware).machine;
    for (const engine of ['fast', 'reference']) {
      // The second instruction's low byte has the lower half of its constant.
      const { machine } = new BuiltBoard(MICAZ, firmware, { engine, patches: [{ address: 2, bytes: [0x17] }] });
      expect(machine.cpu.progMem === cpu.progMem).toBe(engine === 'fast');
      machine.run(10);
      expect([...machine.cpu.data.subarray(16, 18)]).toEqual([1, 7]);
    }
    expect(cpu.progBytes[2]).toBe(0x11);
  });

  test("one can be run from another's callback", () => {
    const firmware = assemble(COUNTER);
    const [outer, inner] = [new BuiltBoard(MICAZ, firmware).machine, new BuiltBoard(MICAZ, firmware).machine];
    outer.bus.pin('PC0').watch((_, cycle) => inner.run(cycle * 3));
    outer.run(3 + 5001 * ITERATION);
    expect(outer.cpu.data[2]).toBe(sumAfter(5001, 1));
  });

  test('a callback can start an SPI byte while translated code polls for its end', () => {
    // The first edge of PC0 after cycle 200,000 sends a byte, which takes 32 cycles.
    const setUp = 'sbi PORTB,0 $ ldi r16,7 $ out DDRB,r16 $ out DDRC,r16 $ ldi r16,0x50 $ out SPCR,r16';
    const poll = '1: sbic SPSR,7 $ rjmp 2f $ sbi PORTC,0 $ cbi PORTC,0 $ rjmp 1b $ 2: sbi PORTC,1';
    const delay = onBothEngines(assemble(`${setUp} $ ${poll} $ ${HALT}`), (board) => {
      const { machine } = board;
      const done = recordEdges(board, 'PC1');
      let sentAt = 0;
      machine.bus.pin('PC0').watch((_, cycle) => {
        if (cycle < 200_000 || sentAt) return;
        sentAt = cycle;
        machine.poke(0x2f, 0x55);
      });
      machine.run(300_000);
      return done[0][0] - sentAt;
    });
    // The flag is seen within a turn of 8 cycles, and the pin rises 5 later.
    expect(delay).toBeGreaterThanOrEqual(32 + 5);
    expect(delay).toBeLessThan(32 + 8 + 5);
  });

  test("a callback's exception surfaces, and the run can go on", () => {
    const { machine } = new BuiltBoard(MICAZ, assemble(COUNTER));
    const remove = machine.bus.pin('PC0').watch((_, cycle) => {
      if (cycle > 30_000) throw new Error('from the listener');
    });
    expect(() => machine.run(100_000)).toThrow('from the listener');
    remove();
    machine.run(3 + 5001 * ITERATION);
    expect(machine.cpu.data[2]).toBe(sumAfter(5001, 1));
  });

  test('a breakpoint set in translated code is hit at each visit', () => {
    const visits = onBothEngines(assemble(COUNTER), ({ machine }) => {
      machine.run(3 + 5000 * ITERATION);
      const cycles = [];
      const remove = machine.debug.breakAt(3, () => cycles.push(machine.cpu.cycles));
      machine.run(3 + 5002 * ITERATION);
      remove();
      machine.run(100_000);
      return cycles;
    });
    expect(visits).toEqual([6 + 5000 * ITERATION, 6 + 5001 * ITERATION]);
  });
});
