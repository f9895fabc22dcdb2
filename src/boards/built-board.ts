import type { At45db041 } from '../../peripherals/devices/at45db041/at45db041.ts';
import type { Ds2401 } from '../../peripherals/devices/ds2401.ts';
import type { Fuses } from '../../peripherals/kernel/bus.ts';
import type { Crystal } from '../../peripherals/kernel/crystal.ts';
import type { EngineName } from '../cpu/system.ts';
import { usesBits } from '../cpu/used-bits.ts';
import type { Firmware } from '../image/firmware.ts';
import { Machine } from '../machine/machine.ts';
import { OnDemand } from '../machine/on-demand.ts';
import { Chip } from '../mcus/chip.ts';
import type { Board } from './board.ts';
import { bootFuses, program } from './programming.ts';
import { sharedFlash } from './shared-flash.ts';
import { wireDataFlash } from './wiring/data-flash.ts';
import { wireRadio } from './wiring/radio.ts';
import { wireSerialId } from './wiring/serial-id.ts';

export interface BuildOptions {
  readonly engine?: EngineName;
  /** The 48-bit number in the DS2401. */
  readonly serialNumber?: number;
  /** The board cycle of the first instruction, so that motes which start at different times count the same cycles. */
  readonly powerOnAt?: number;
  /** By default the crystals are exact. */
  readonly crystal?: Crystal;
  /** These fuses outrank the image's, which outrank the board's. */
  readonly fuses?: Partial<Fuses>;
  /** Bytes of initialised data that differ in this mote, such as its id, by their address in flash. */
  readonly patches?: readonly { readonly address: number; readonly bytes: ArrayLike<number> }[];
}

/** One board with its firmware: the machine, the chip's models and the devices. What it lacks is `OnDemand.absent`. */
export class BuiltBoard {
  readonly machine: Machine;
  readonly chip: Chip;
  readonly radio: ReturnType<typeof wireRadio>;
  readonly dataFlash: OnDemand<At45db041>;
  readonly serialId: OnDemand<Ds2401>;

  constructor(
    readonly declaration: Board,
    readonly firmware: Firmware,
    options: BuildOptions = {},
  ) {
    const { mcu, title, clockHz, supplyVolts, fuses, radio, dataFlash, serialId } = declaration;
    const contents = program(firmware, mcu);
    const boot = bootFuses(firmware, mcu, { ...mcu.fuses.defaults, ...fuses }, options.fuses);
    let flash = sharedFlash(contents.flash, mcu.core);
    for (const { address, bytes } of options.patches ?? []) flash = flash.withPatch(address, bytes);
    this.machine = new Machine({
      mcu,
      clockHz,
      supplyVolts,
      watchCrystal: declaration.watchCrystal,
      fuses: boot.fuses,
      flash,
      crystal: options.crystal,
      powerOnAt: options.powerOnAt ?? 0,
      firmware,
      engine: options.engine ?? 'fast',
    });
    const { bus, cpu, diagnostics } = this.machine;
    for (const warning of [...contents.warnings, ...boot.warnings]) diagnostics.warnOfInput(warning, 0);
    for (const pin of declaration.heldHigh ?? []) bus.pin(pin).setAnalog(1);
    const absent = <Model>(what: string): OnDemand<Model> => OnDemand.absent(`the ${title} has no ${what}`);
    this.chip = new Chip(bus, mcu.models, contents.eeprom, (bits) => usesBits(cpu.progMem, cpu.pc, bits));
    this.radio = radio ? wireRadio(bus, this.chip, radio) : absent('radio');
    this.dataFlash = dataFlash ? wireDataFlash(bus, dataFlash) : absent('DataFlash');
    this.serialId = serialId ? wireSerialId(bus, serialId, options.serialNumber ?? 1) : absent('serial id');
  }
}
