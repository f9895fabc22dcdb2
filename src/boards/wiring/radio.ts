import { Cc1000 } from '../../../peripherals/devices/cc1000/cc1000.ts';
import { Cc2420 } from '../../../peripherals/devices/cc2420/cc2420.ts';
import type { RadioChip } from '../../../peripherals/kernel/radio.ts';
import type { ChipBus } from '../../machine/chip-bus.ts';
import type { OnDemand } from '../../machine/on-demand.ts';
import type { Chip } from '../../mcus/chip.ts';

/** The MCU's pin for each of the CC2420's. Its data lines are the SPI's. */
type Cc2420Wiring = Readonly<Record<'CSn' | 'SCLK' | 'VREG_EN' | 'RESETn' | 'FIFO' | 'FIFOP' | 'SFD' | 'CCA', string>>;

/** The MCU's pin for each of the CC1000's. DIO goes to two, since an SPI slave sends and receives on different ones. */
interface Cc1000Wiring
  extends Readonly<Record<'PALE' | 'PCLK' | 'PDATA' | 'DCLK' | 'DIO' | 'DIO_TX' | 'CHP_OUT', string>> {
  /** The ADC channel that RSSI is wired to. */
  readonly RSSI: number;
  readonly crystalHz: number;
}

export type RadioWiring = Cc2420Wiring | Cc1000Wiring;

export function wireRadio(bus: ChipBus, chip: Chip, wiring: RadioWiring): OnDemand<RadioChip> {
  return 'PALE' in wiring ? wireCc1000(bus, chip, wiring) : wireCc2420(bus, chip, wiring);
}

function wireCc1000(bus: ChipBus, chip: Chip, wiring: Cc1000Wiring): OnDemand<RadioChip> {
  const make = (): Cc1000 => {
    const pins = {
      PALE: bus.pin(wiring.PALE),
      PCLK: bus.pin(wiring.PCLK),
      PDATA: bus.pin(wiring.PDATA),
      DCLK: bus.pin(wiring.DCLK),
      DIO: bus.pin(wiring.DIO),
      DIO_TX: bus.pin(wiring.DIO_TX),
      CHP_OUT: bus.pin(wiring.CHP_OUT),
    };
    return new Cc1000(bus, { pins, crystalHz: wiring.crystalHz });
  };
  const radio = bus.onDemand<RadioChip>({ registers: [], pins: [wiring.PALE, wiring.PCLK] }, make);
  // Connected as the ADC is built, so that a source of the user's replaces it.
  chip.analog.whenBuilt(({ adc }) => adc.input(wiring.RSSI, () => (radio.model as Cc1000).rssiVolts));
  return radio;
}

function wireCc2420(bus: ChipBus, chip: Chip, pins: Cc2420Wiring): OnDemand<RadioChip> {
  // CSn is the SPI's SS, so the radio and the SPI are built together. CSn starts low, so SCLK is listened to.
  return bus.onDemand<RadioChip>({ registers: [], pins: [pins.CSn, pins.SCLK, pins.VREG_EN, pins.RESETn] }, () => {
    const radio = new Cc2420(bus, {
      CSn: bus.pin(pins.CSn),
      VREG_EN: bus.pin(pins.VREG_EN),
      RESETn: bus.pin(pins.RESETn),
      FIFO: bus.pin(pins.FIFO),
      FIFOP: bus.pin(pins.FIFOP),
      SFD: bus.pin(pins.SFD),
      CCA: bus.pin(pins.CCA),
    });
    chip.serial.spi.whenBuilt((spi) => spi.attach(radio.spi));
    return radio;
  });
}
