/** Which peripheral each register belongs to, which pins go with it, and what the board has wired to them. */
import type { Board } from '../../../boards/board.ts';
import type { Mcu } from '../../../mcus/mcu.ts';

/** Pins, as a mask for each port. */
export type Pins = Readonly<Record<string, number>>;

/** A peripheral: a pattern for its registers' names, the resources that they belong to, and their pins. */
export type Peripheral = readonly [RegExp, readonly string[], Pins?];

const RADIO = 'the radio';
const DATA_FLASH = 'the DataFlash';
const SPI_PINS = 'SS|SCK|MOSI|MISO';

export function masksOf(pins: readonly string[]): Pins {
  const masks: Record<string, number> = {};
  for (const [, port, bit] of pins) masks[port] = (masks[port] ?? 0) | (1 << Number(bit));
  return masks;
}

/** The pins of the alternate functions whose names match. */
function pinsFor({ functions }: Mcu, pattern: string): string[] {
  const matcher = new RegExp(`^(${pattern})$`);
  return Object.keys(functions).flatMap((name) => (matcher.test(name) ? functions[name] : []));
}

export const pinsOf = (mcu: Mcu, pattern: string): Pins => masksOf(pinsFor(mcu, pattern));

/** The pins of PCMSK`n`, or those of them that `mask` selects. */
export function changePins({ functions }: Mcu, n: number, mask: number = 0xff): Pins {
  const bits = [0, 1, 2, 3, 4, 5, 6, 7].filter((bit) => mask & (1 << bit));
  return masksOf(bits.flatMap((bit) => functions[`PCINT${8 * n + bit}`] ?? []));
}

/** The numbers of the units that have a register such as `UDR2` or `TCNT1L`. */
export function unitsOf({ registers }: Mcu, stem: string): number[] {
  return [0, 1, 2, 3, 4, 5].filter((n) => `${stem}${n}` in registers || `${stem}${n}L` in registers);
}

/** The timer that ASSR belongs to. */
export const asynchronousTimer = ({ registers }: Mcu): number => ('TCCR2A' in registers ? 2 : 0);

function wiredPins({ radio, dataFlash }: Board): [string, string[]][] {
  return Object.entries({ [RADIO]: radio, [DATA_FLASH]: dataFlash }).flatMap(([name, wiring]): [string, string[]][] =>
    wiring ? [[name, Object.values(wiring).filter((pin) => typeof pin === 'string')]] : [],
  );
}

/** Each device's pins, besides the SPI's. */
export function devicesOf(board: Board): Record<string, Pins> {
  const spi = pinsFor(board.mcu, SPI_PINS);
  return Object.fromEntries(
    wiredPins(board).map(([name, pins]) => [name, masksOf(pins.filter((pin) => !spi.includes(pin)))]),
  );
}

/** A chip's peripherals. A register that belongs to none acts on the whole chip, as PRR, CLKPR and GTCCR do. */
export function peripheralsOf(board: Board): Peripheral[] {
  const { mcu, radio } = board;
  const pins = (pattern: string): Pins => pinsOf(mcu, pattern);
  const bus = (registers: RegExp, name: string, functions: string): Peripheral => {
    const own = pinsFor(mcu, functions);
    const devices = wiredPins(board).filter(([, wired]) => wired.some((pin) => own.includes(pin)));
    return [registers, [name, ...devices.map(([device]) => device)], masksOf(own)];
  };
  const timers = unitsOf(mcu, 'TCNT');
  const changes = ['the pin-change interrupts'];
  // Where MCUCR has PUD, it acts on every port.
  const sleep = mcu.sleep.register;
  return [
    bus(/^SP[CSD]R$/, 'the SPI', SPI_PINS),
    [/^(ADC|ADMUX|DIDR[02])/, ['the ADC', ...(radio && 'RSSI' in radio ? [RADIO] : [])], pins('ADC\\d+')],
    [/^(ACSR|DIDR1)/, ['the ADC'], pins('AIN.|ADC\\d+')],
    ...unitsOf(mcu, 'UDR').map((n) => bus(new RegExp(`^U\\D+${n}`), `USART${n}`, `(RXD|TXD|XCK)${n}`)),
    [/^TW/, ['the TWI'], pins('SDA|SCL')],
    [/^EE/, ['the EEPROM']],
    [/^WDTCS?R/, ['the watchdog']],
    [/^EI(CR|MSK|FR)/, ['the external interrupts'], pins('INT.')],
    [/^PCI(CR|FR)/, changes, pins('PCINT\\d+')],
    ...unitsOf(mcu, 'PCMSK').map((n): Peripheral => [new RegExp(`^PCMSK${n}`), changes, changePins(mcu, n)]),
    [/^RAMPZ/, ['RAMPZ']],
    [new RegExp(`^${sleep}$`), [sleep]],
    [/^E?TI(FR|MSK)$/, timers.map((n) => `Timer${n}`)],
    [/^ASSR/, [`Timer${asynchronousTimer(mcu)}`], pins('TOSC.')],
    ...timers.flatMap((n): Peripheral[] => [
      [new RegExp(`^ICR${n}`), [`Timer${n}`], pins(`ICP${n}`)],
      [new RegExp(`^TCCR${n}`), [`Timer${n}`], pins(`OC${n}.?`)],
      [new RegExp(`^(TCNT|OCR|TIFR|TIMSK)${n}`), [`Timer${n}`]],
    ]),
  ];
}

/** The registers whose reading changes nothing. Reading any other may clear a flag, pop a buffer or latch a byte. */
export const READ_FREELY = /^(TCNT[02]|RAMPZ|WDTCS?R)/;
