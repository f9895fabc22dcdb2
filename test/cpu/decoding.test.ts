import { expect, test } from 'vitest';
import { Field, FLASH, PAGES, RECORD_SHIFT, RECORDS } from '../../src/cpu/fast/layout.ts';
import { Records } from '../../src/cpu/fast/running/records.ts';
import { Place } from '../../src/cpu/fast/translating/operation.ts';
import { storeSizes } from '../../src/cpu/fast/translating/sizes.ts';
import { stepperModule } from '../../src/cpu/fast/translating/stepper.ts';
import { findMcu } from '../../src/mcus/catalog.ts';

test.each(['atmega48', 'atmega328p', 'atmega128', 'atmega2560'])(
  "the stepper's decoder gives the records that the host's does, for every opcode of the %s",
  (name) => {
    const { core } = findMcu(name);
    const memory = new WebAssembly.Memory({ initial: PAGES, maximum: PAGES });
    const env = { memory, table: new WebAssembly.Table({ element: 'anyfunc', initial: 1 }), access() {}, decode() {} };
    const { fill } = new WebAssembly.Instance(new WebAssembly.Module(stepperModule(core)), { env }).exports;
    storeSizes(new Int32Array(memory.buffer), core);
    const flash = new Uint16Array(memory.buffer, FLASH, core.pcMask + 1);
    const records = new Records(memory.buffer, flash, core, undefined);
    const fields = new BigUint64Array(memory.buffer, RECORDS + Field.Operation);
    const seconds = [core.sramStart - 1, core.sramStart, core.ramEnd, core.ramEnd + 1, 0xffff];
    const different = [];
    let filled = 0;
    for (let opcode = 0; opcode <= 0xffff; opcode++) {
      // At either end of flash, targets and second words wrap.
      const pc = opcode % 3 ? 1 : core.pcMask;
      const at = (pc << RECORD_SHIFT) / 8;
      flash[pc] = opcode;
      flash[(pc + 1) & core.pcMask] = seconds[(opcode >> 4) % seconds.length];
      fields[at] = 0n;
      if (!fill(pc)) continue;
      filled++;
      const own = fields[at];
      records.decode(pc, Place.Sram);
      if (own !== fields[at]) different.push(opcode.toString(16));
    }
    expect(different).toEqual([]);
    // Three quarters of all opcodes are arithmetic, loads, stores, branches and relative jumps.
    expect(filled).toBeGreaterThan(0xc000);
  },
);
