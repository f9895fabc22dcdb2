import { expect, test } from 'vitest';
import { assemble, compileC } from '../support/avr.ts';
import { onBothEngines, pulseWidths, recordEdges, warningsOf } from '../support/board.ts';

const WRITE_CYCLES = Math.round(0.0045 * 7_372_800);
const WRITE_EEPROM = 'EECR |= _BV(EEMWE); EECR |= _BV(EEWE);';

function run(main, { section = 'BOOTLOADER_SECTION', loaded = '', free = 'boot_rww_enable();', fuses } = {}) {
  const source = `
    #include <avr/boot.h>
    #include <avr/eeprom.h>
    #include <avr/pgmspace.h>
    #include "case.h"
    /* Writes a function that returns \`value\`. */
    ${section} __attribute__((noinline)) void program(uint32_t page, uint8_t value, uint8_t erase) {
      if (erase) boot_page_erase(page);
      boot_spm_busy_wait();
      boot_page_fill(page, 0xe080 | (value & 0xf0) << 4 | (value & 0xf));
      boot_page_fill(page + 2, 0x9508);
      ${loaded}
      high();
      boot_page_write(page);
      low();
      high();
      boot_spm_busy_wait();
      low();
      ${free}
    }
    INLINE uint8_t call(uint32_t page) {
      uint8_t value;
      for (uint16_t i = 0; i < 5000; i++) value = ((uint8_t(*)(void))(uint16_t)(page / 2))();
      return value;
    }
    int main(void) { begin(); ${main} end(); }`;
  const experiment = (board) => {
    const bytes = [];
    board.chip.serial.usart0.model.onTransmit((byte) => bytes.push(byte));
    const edges = recordEdges(board, 'PC0');
    board.machine.run(2_000_000, true);
    return { bytes, pulses: pulseWidths(edges), warnings: warningsOf(board) };
  };
  return onBothEngines(compileC(source, ['-Wl,--section-start=.bootloader=0x1fc00']), experiment, { fuses });
}

test('code that has been run often follows what is written over it', () => {
  const result = run('for (uint8_t i = 1; i < 4; i++) { program(0x12000, i * 17, 1); emit(call(0x12000)); }');
  expect(result).toMatchObject({ bytes: [17, 34, 51], warnings: [] });
});

test('writing without erasing only clears bits, and warns if that changes the data', () => {
  const over = (value) => run(`program(0x4000, 0x3c, 1); program(0x4000, ${value}, 0); emit(call(0x4000));`);
  expect(over(0x66)).toMatchObject({ bytes: [0x24], warnings: [expect.stringContaining('not erased')] });
  expect(over(0x24)).toMatchObject({ bytes: [0x24], warnings: [] });
});

test('writing RWWSRE empties the page buffer, even if no SPM follows', () => {
  const loaded = 'SPMCSR = _BV(RWWSRE) | _BV(SPMEN); boot_spm_busy_wait();';
  expect(run('program(0x4000, 1, 1); emit(pgm_read_byte(0x4000));', { loaded }).bytes).toEqual([0xff]);
});

test('the CPU runs on while an RWW page is written, and halts for an NRWW page', () => {
  const [issue, wait, haltedIssue, haltedWait] = run('program(0x1df00, 1, 1); program(0x1e000, 1, 1);').pulses;
  expect(Math.max(issue, haltedWait)).toBeLessThan(20);
  for (const cycles of [wait, haltedIssue]) expect(Math.abs(cycles - WRITE_CYCLES)).toBeLessThan(20);
});

test.each([
  [{ section: '' }, 'outside the boot loader section', 0xff],
  [{ fuses: { lock: 0xfb } }, 'lock bits forbid', 0xff],
  [{ loaded: 'OSCCAL = 0xff;' }, 'OSCCAL', 0x81],
  [{ loaded: 'page += 2;' }, 'with Z inside it', 0x81],
  [{ free: 'boot_page_erase(page + 2); boot_rww_enable_safe();' }, 'with Z inside it', 0xff],
  [{ free: '' }, 'while RWWSB is set', 0x81],
  [{ loaded: `${WRITE_EEPROM} eeprom_busy_wait();` }, 'emptied the SPM page buffer', 0xff],
  [{ free: `boot_page_erase(page); ${WRITE_EEPROM} boot_rww_enable_safe();` }, 'wait until SPMEN is clear', 0xff],
])('%o warns', (options, warning, byte) => {
  const { bytes, warnings } = run('program(0x4000, 1, 1); emit(pgm_read_byte(0x4000));', options);
  expect(warnings[0]).toContain(warning);
  expect(bytes).toEqual([byte]);
});

test('LPM reads the fuses and the lock bits', () => {
  const reads = ['LOW_FUSE', 'HIGH_FUSE', 'EXTENDED_FUSE', 'LOCK'].map(
    (name) => `emit(boot_lock_fuse_bits_get(GET_${name}_BITS));`,
  );
  expect(run(reads.join(''), { fuses: { low: 0xff, lock: 0xfc } }).bytes).toEqual([0xff, 0xd9, 0xff, 0xfc]);
});

test.each([
  [0xd8, 0x1e000],
  [0xde, 0x1fc00],
])('with the high fuse at %i, reset and IVSEL lead to the boot section', (high, start) => {
  const firmware = assemble(`
    .org ${start}
    rjmp main
    .org ${start} + 4 * SPM_READY_vect_num
    ldi r20,1 $ 9: rjmp 9b
    main: ldi r16,0x10 $ out SPH,r16
    ldi r16,_BV(IVCE) $ ldi r17,_BV(IVSEL) $ out MCUCR,r16 $ out MCUCR,r17
    ldi r16,_BV(SPMIE) $ sts SPMCSR,r16 $ sei $ 8: rjmp 8b`);
  const experiment = ({ machine }) => [machine.run(100), machine.cpu.data[20], machine.cpu.SP];
  expect(onBothEngines(firmware, experiment, { fuses: { high } })).toEqual(['elapsed', 1, 0x1000 - 2]);
});

test('IVSEL can be set within four cycles of the latest write of IVCE, also one that changed nothing', () => {
  const firmware = assemble(`
    ldi r16,_BV(IVCE) $ ldi r17,_BV(IVSEL)
    out MCUCR,r16 $ nop $ nop $ out MCUCR,r16 $ nop $ nop $ out MCUCR,r17 $ in r20,MCUCR $ 1: rjmp 1b`);
  const experiment = ({ machine }) => [machine.run(30), machine.cpu.data[20]];
  expect(onBothEngines(firmware, experiment)).toEqual(['elapsed', 2]);
});
