/**
 * Which of a port's pins float. What is read from them counts as undefined, so firmware that masks those bits out gets
 * no warning.
 */
import type { ChipBus } from '../../machine/chip-bus.ts';
import { nameOf } from '../../machine/mcu-layout.ts';

export function pinRegisters({ mcu }: ChipBus): number[] {
  return Object.entries(mcu.registers).flatMap(([name, address]) => (/^PIN[A-L]$/.test(name) ? [address] : []));
}

/** A mask of the floating pins of the PINx register at `address`, which has just been read. */
export function floatingBits(bus: ChipBus, address: number): number {
  const port = (nameOf(bus.mcu.registers, address) as string).replace('PIN', 'P');
  let bits = 0;
  for (let bit = 0; bit < 8; bit++)
    if (bus.mcu.pins.includes(port + bit) && bus.pin(port + bit).floats) bits |= 1 << bit;
  return bits;
}
