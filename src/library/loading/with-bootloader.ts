import type { Firmware } from '../../image/firmware.ts';
import { checkFirmware } from '../mote/build-board.ts';

/**
 * Puts firmware and a boot loader on one chip. Unless fuses say otherwise, a reset starts the boot loader. The symbols
 * are `firmware`'s.
 */
export function withBootloader(firmware: Firmware, bootloader: Firmware): Firmware {
  return {
    ...checkFirmware(firmware, 'withBootloader: firmware'),
    bootloader: checkFirmware(bootloader, 'withBootloader: bootloader'),
  };
}
