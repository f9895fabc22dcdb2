/**
 * What firmware sees of the JTAG interface: JTD and OCDR.
 *
 * Not modelled, with a warning:
 * - The test access port. Its pins always belong to the port and the ADC, even while JTAG has them.
 * - The on-chip debugger, which keeps the main oscillator running in sleep.
 */
import { STEADY } from '../../peripherals/kernel/hints.ts';
import type { Register } from '../../peripherals/kernel/register.ts';
import type { ChipBus } from '../machine/chip-bus.ts';

const HIGH_OCDEN = 1 << 7;
const HIGH_JTAGEN = 1 << 6;
const JTD = 1 << 7;
const OCDR_IDRD = 1 << 7;
const ADCSRB_MUX5 = 1 << 3;
const ADMUX_MUX = 0x1f;
/** The values of MUX4:0 that select one of ADC4 to ADC7, alone or in a pair. */
const JTAG_CHANNELS = [0x04, 0x05, 0x06, 0x07, 0x14, 0x15, 0x16, 0x17, 0x1c, 0x1d];

/** JTD changes when it is written the same value twice within so many cycles. */
const JTD_WINDOW = 4;

export interface JtagConfig {
  /** The register that has the JTD bit. */
  readonly JTD: number;
  /** The port of the four pins, and the lowest of their bits. On port F they are ADC4 to ADC7. */
  readonly port: string;
  readonly firstBit: number;
}

export class Jtag {
  private readonly control: Register;
  private firstJtd = 0;
  /** The last cycle of clkI/O for the second write. */
  private changeUntil = -1;

  constructor(
    private readonly bus: ChipBus,
    private readonly config: JtagConfig,
  ) {
    this.control = bus.register(config.JTD, { readOnly: JTD, write: (written) => this.writeJtd(written) });
    const ocdr = bus.register(bus.mcu.registers.OCDR, {
      readWrite: 0xff,
      // A write sets IDRD, and only a JTAG debugger clears it.
      write: () => {
        ocdr.assign(OCDR_IDRD, true);
        bus.warn('the JTAG on-chip debugger is not modelled: nothing reads OCDR, so IDRD stays set');
      },
    });
    if (!(bus.fuses.high & HIGH_JTAGEN)) this.watchForConflicts();
  }

  private watchForConflicts(): void {
    const { bus } = this;
    const { registers } = bus.mcu;
    const { port, firstBit } = this.config;
    for (const address of [registers[`DDR${port}`], registers[`PORT${port}`]]) {
      bus.register(address, { writeOnly: 0xf << firstBit, write: (written) => this.checkPins(written !== 0) });
    }
    const upperChannels = (): boolean => 'ADCSRB' in registers && (bus.peek(registers.ADCSRB) & ADCSRB_MUX5) !== 0;
    const write = (mux: number): void => this.checkPins(JTAG_CHANNELS.includes(mux) && !upperChannels());
    if (port === 'F') bus.register(registers.ADMUX, { writeOnly: ADMUX_MUX, write });
    // JTAG switches off the pins' digital inputs, so a real PINx shows none of them high.
    const pins = [0, 1, 2, 3].map((i) => bus.pin(`P${port}${firstBit + i}`));
    const read = (): number => {
      this.checkPins(pins.some((pin) => pin.synchronized === 1));
      return 0;
    };
    bus.register(registers[`PIN${port}`], { read, hints: STEADY });
    if (bus.fuses.high & HIGH_OCDEN) return;
    bus.onSleep(['power-down', 'power-save'], (mode) => {
      if (!mode || this.control.has(JTD)) return;
      bus.warn(`with the OCDEN fuse programmed, a real MCU keeps its oscillator on in ${mode} mode, and draws more`);
    });
  }

  private writeJtd(jtd: number): void {
    const { now } = this.bus.clocks.io;
    if (now <= this.changeUntil && jtd === this.firstJtd) this.control.value = jtd;
    this.firstJtd = jtd;
    this.changeUntil = now + JTD_WINDOW;
  }

  private checkPins(used: boolean): void {
    if (!used || this.control.has(JTD)) return;
    const { port, firstBit } = this.config;
    const pins = `P${port}${firstBit + 3}:${firstBit}`;
    this.bus.warn(`with the JTAGEN fuse programmed and JTD clear, JTAG has ${pins} of a real MCU; here they are free`);
  }
}
