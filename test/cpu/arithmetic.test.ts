import { describe, expect, test } from 'vitest';
import { CodeCache } from '../../src/cpu/fast/running/code-cache.ts';
import { FastEngine } from '../../src/cpu/fast/running/engine.ts';
import { Flash } from '../../src/cpu/flash.ts';
import { Processor } from '../../src/cpu/processor.ts';
import { ReferenceEngine } from '../../src/cpu/reference.ts';
import { ATMEGA128 } from '../../src/mcus/atmega128/family.ts';
import { assemble } from '../support/avr.ts';
import { MANUAL } from './manual.ts';

const TWO_REGISTERS = 'add adc sub sbc cp cpc and or eor'.split(' ');
const PRODUCTS = 'mul muls mulsu fmul fmuls fmulsu'.split(' ');
const every = (count) => Array.from({ length: count }, (_, value) => value);
/** Every mix of C and Z, and each other flag both set and clear. */
const SOME_FLAGS = [0x00, 0x55, 0xaa, 0xff];

const SHAPES = [
  { mnemonics: TWO_REGISTERS, operands: 'r16,r17', seconds: 256, flags: SOME_FLAGS, result: 'r16' },
  { mnemonics: PRODUCTS, operands: 'r16,r17', seconds: 256, flags: [0, 0xff], result: 'r0', wide: true },
  { mnemonics: ['subi', 'sbci', 'cpi', 'andi', 'ori'], operands: 'r16,K', seconds: 256, flags: SOME_FLAGS },
  { mnemonics: 'com neg inc dec lsr asr ror swap'.split(' '), operands: 'r16', seconds: 1, flags: every(256) },
  { mnemonics: ['bst', 'bld'], operands: 'r16,K', seconds: 8, flags: SOME_FLAGS },
  { mnemonics: ['bset', 'bclr'], operands: 'K', firsts: 4, seconds: 8, flags: every(256) },
  { mnemonics: ['adiw', 'sbiw'], operands: 'r24,K', firsts: 0x10000, seconds: 64, result: 'r24', wide: true },
];

/** For each second operand, a loop that takes its other inputs from SRAM at 0x100 and puts its outputs at 0x800. */
function harness(mnemonic, { operands, seconds, result = 'r16', wide }) {
  const upper = wide ? `r${Number(result.slice(1)) + 1}` : 'r2';
  return assemble(`
    .set K, 0
    .rept ${seconds}
    .org 64 * K
    1: ld r16,X+ $ ld r25,X+ $ mov r24,r16 $ ldi r17,K $ ld r18,X+
       out SREG,r18
       ${mnemonic} ${operands}
       in r18,SREG
       st Z+,r18 $ st Z+,${result} $ st Z+,${upper}
       dec r20 $ brne 1b
       break
    .set K, K + 1
    .endr`).flash;
}

function makeRunner(program, mode) {
  const system = {
    deadline: Infinity,
    cycleLength: 1,
    firstEvent: {},
    standingVector: -1,
    hints: { shortcuts: [], tables: [] },
    readFlash: () => 0,
    control: () => Object.assign(system, { deadline: 0 }),
  };
  const cpu = new Processor(Flash.of(program, ATMEGA128.core), system);
  const engine = mode === 'reference' ? new ReferenceEngine(cpu) : new FastEngine(cpu);
  if (mode !== 'reference') CodeCache.of(cpu.flash).threshold = mode === 'translated' ? 16 : 2 ** 30;
  return (second, inputs) => {
    cpu.data.set(inputs, 0x100);
    cpu.data.set([0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 8], 20);
    cpu.pc = 32 * second;
    for (system.deadline = Infinity; system.deadline > 0; ) engine.run();
    engine.rest();
    return cpu.data.subarray(0x800, 0xb00);
  };
}

/** Batches of 256 pairs of a first operand and SREG. */
function batches({ firsts = 256, flags }) {
  const pairs = every(firsts).flatMap((d) => (flags ?? [SOME_FLAGS[(d ^ (d >> 8)) & 3]]).map((sreg) => [d, sreg]));
  return every(pairs.length / 256).map((i) =>
    Uint8Array.from(pairs.slice(256 * i, 256 * (i + 1)).flatMap(([d, sreg]) => [d & 0xff, d >> 8, sreg])),
  );
}

describe.each(SHAPES)('over all operands', (shape) => {
  const allInputs = batches(shape);
  test.each(shape.mnemonics)("%s has the manual's result and flags", (mnemonic) => {
    const program = harness(mnemonic, shape);
    const modes = ['reference', 'stepped', 'translated'];
    const runners = modes.map((mode) => makeRunner(program, mode));
    const manual = MANUAL[mnemonic];
    const wanted = Buffer.alloc(3 * 256);
    for (let second = 0; second < shape.seconds; second++) {
      for (const inputs of allInputs) {
        for (let i = 0; i < wanted.length; i += 3) {
          wanted.writeUIntLE(manual(inputs[i] | (inputs[i + 1] << 8), second, inputs[i + 2]), i, 3);
        }
        runners.forEach((run, mode) => {
          const got = run(second, inputs);
          if (!wanted.equals(got)) expect([...got], `${modes[mode]}, second operand ${second}`).toEqual([...wanted]);
        });
      }
    }
    expect(allInputs.length * 256).toBeGreaterThanOrEqual(shape.firsts ?? 256);
  });
});
