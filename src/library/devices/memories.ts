/** The EEPROM's and the data flash's cells, as a test sees them. */
import { checkWhole } from '../../arguments.ts';
import type { BuiltBoard } from '../../boards/built-board.ts';
import { InputError } from '../../errors.ts';
import { formatCount } from '../../text/numbers.ts';
import { checkedBytes } from '../code/values.ts';
import type { Memory } from './device-types.ts';

interface Cells {
  read(address: number, length: number): Uint8Array;
  write(address: number, bytes: Uint8Array): void;
}

function checked(member: string, name: string, size: number, cells: Cells): Memory {
  const check = (address: number, length: number): void => {
    if (address + length <= size) return;
    throw new InputError(`${length} bytes at ${address} do not fit in ${name}, which has ${formatCount(size)}`);
  };
  return {
    size,
    read(address = 0, length?: number): Uint8Array {
      checkWhole(address, `${member}.read: address`, 0, size);
      const count = length === undefined ? size - address : checkWhole(length, `${member}.read: length`);
      check(address, count);
      return cells.read(address, count);
    },
    write(address, values): void {
      checkWhole(address, `${member}.write: address`);
      const bytes = checkedBytes(values, `${member}.write: bytes`);
      check(address, bytes.length);
      cells.write(address, bytes);
    },
  };
}

export function eepromOf({ chip: { rcTimed } }: BuiltBoard): Memory {
  return checked('eeprom', 'the EEPROM', rcTimed.eeprom.contents.length, {
    read: (address, length) => rcTimed.eeprom.contents.slice(address, address + length),
    write: (address, bytes) => rcTimed.eeprom.contents.set(bytes, address),
  });
}

export function dataFlashOf({ dataFlash }: BuiltBoard): Memory {
  if (!dataFlash.present) {
    // The board has no data flash, so `model` and `build` throw the error that says so.
    return { size: 0, read: () => new Uint8Array(dataFlash.model.memory.size), write: () => dataFlash.build() };
  }
  const { memory } = dataFlash.model;
  return checked('dataFlash', 'the data flash', memory.size, memory);
}
