/** The CC1000's configuration registers, by the data sheet's names, and the frequencies and rates that they give. */

export const MAIN = 0x00;
export const MAIN_RXTX = 1 << 7;
export const MAIN_F_REG = 1 << 6;
export const MAIN_RX_PD = 1 << 5;
export const MAIN_TX_PD = 1 << 4;
export const MAIN_FS_PD = 1 << 3;
export const MAIN_CORE_PD = 1 << 2;
export const MAIN_BIAS_PD = 1 << 1;
export const MAIN_RESET_N = 1;
export const MAIN_AT_POWER_ON = MAIN_RX_PD | MAIN_TX_PD | MAIN_FS_PD | MAIN_CORE_PD | MAIN_BIAS_PD;

const FREQ_2A = 0x01;
const FREQ_2B = 0x04;
const FSEP1 = 0x07;
const FSEP0 = 0x08;

export const FRONT_END = 0x0a;
export const FRONT_END_IF_RSSI = 3 << 1;
export const IF_RSSI_ACTIVE = 1;

export const PA_POW = 0x0b;

const PLL = 0x0c;
const PLL_REFDIV = 0xf << 3;
const PLL_ALARMS = 3;

export const LOCK = 0x0d;
export const LOCK_SELECT = 0xf << 4;
/** LOCK_INSTANT and LOCK_CONTINUOUS. */
export const LOCK_STATUS = 3;

/** What LOCK_SELECT puts on the CHP_OUT pin. */
export enum LockSignal {
  ChargePump = 0,
  LockContinuous = 1,
  LockInstant = 2,
  AlarmHigh = 3,
  AlarmLow = 4,
  CalComplete = 5,
  ManchesterViolation = 9,
}

export const CAL = 0x0e;
export const CAL_START = 1 << 7;
export const CAL_DUAL = 1 << 6;
export const CAL_WAIT = 1 << 5;
export const CAL_COMPLETE = 1 << 3;

const MODEM0 = 0x11;
const MODEM0_BAUDRATE = 7 << 4;
const MODEM0_DATA_FORMAT = 3 << 2;
const MODEM0_XOSC_FREQ = 3;
const MAX_BAUDRATE = 5;
const DATA_FORMAT_MANCHESTER = 1;

const PRESCALER = 0x1c;
const TEST6 = 0x40;
const TEST4 = 0x42;
const TEST0 = 0x46;

/** BAUDRATE's rates are for a crystal of this frequency times XOSC_FREQ + 1. */
const NOMINAL_CRYSTAL_HZ = 3_686_400;
const SLOWEST_BAUD = 600;
/** The frequency words count in 16,384ths of the reference frequency. */
const FREQ_STEPS = 16_384;

// biome-ignore format: the reset values from FREQ_2A to FSCTRL. The rest are 0.
const RESETS: readonly number[] = [
  0x75, 0xa0, 0xcb, 0x75, 0xa5, 0x4e, 0x00, 0x59, 0xca, 0x08, 0x0f, 0x10, 0x00, 0x05, 0x96, 0x67, 0x24, 0x00, 0x01,
];
const TEST4_RESET = 0x25;
const READ_ONLY: Readonly<Record<number, number | undefined>> = {
  [PLL]: PLL_ALARMS,
  [LOCK]: LOCK_STATUS,
  [CAL]: CAL_COMPLETE,
};

const hex = (value: number): string => `0x${value.toString(16)}`;

/** The bits that firmware has written. The chip adds its status bits as they are read. */
export class Registers {
  private readonly values = new Uint8Array(TEST0 + 1);

  constructor(
    private readonly crystalHz: number,
    private readonly warn: (message: string) => void,
  ) {
    this.values[MAIN] = MAIN_AT_POWER_ON;
    this.reset();
  }

  /** 0 for the frequency word A, and 1 for B. */
  get word(): number {
    return this.field(MAIN, MAIN_F_REG);
  }

  get referenceHz(): number {
    return this.crystalHz / Math.max(2, this.field(PLL, PLL_REFDIV));
  }

  /** A 1 is sent this many hertz above a 0. */
  get separationHz(): number {
    return (this.referenceHz * (((this.values[FSEP1] & 7) << 8) | this.values[FSEP0])) / FREQ_STEPS;
  }

  get manchester(): boolean {
    return this.field(MODEM0, MODEM0_DATA_FORMAT) === DATA_FORMAT_MANCHESTER;
  }

  get bitsPerSecond(): number {
    const speedUp = this.crystalHz / (NOMINAL_CRYSTAL_HZ * (this.field(MODEM0, MODEM0_XOSC_FREQ) + 1));
    const baud = (SLOWEST_BAUD << Math.min(MAX_BAUDRATE, this.field(MODEM0, MODEM0_BAUDRATE))) * speedUp;
    return this.manchester ? baud / 2 : baud;
  }

  /** The VCO's frequency: the local oscillator while the radio receives, and that of a 0 while it sends. */
  vcoHz(word: number): number {
    const { values } = this;
    const at = word === 0 ? FREQ_2A : FREQ_2B;
    const freq = (values[at] << 16) | (values[at + 1] << 8) | values[at + 2];
    return (this.referenceHz * (freq + FREQ_STEPS / 2)) / FREQ_STEPS;
  }

  /** Resets all registers but MAIN. */
  reset(): void {
    this.values.fill(0, FREQ_2A).set(RESETS, FREQ_2A);
    this.values[TEST4] = TEST4_RESET;
  }

  has(address: number, mask: number): boolean {
    return (this.values[address] & mask) !== 0;
  }

  /** The bits of `mask`, shifted down. */
  field(address: number, mask: number): number {
    return (this.values[address] & mask) >> (31 - Math.clz32(mask & -mask));
  }

  read(address: number): number {
    if (address >= TEST6 && address <= TEST0 && address !== TEST4) this.warnOfTest(address);
    return this.exists(address) ? this.values[address] : 0;
  }

  write(address: number, value: number): void {
    if (!this.exists(address)) return;
    this.values[address] = value & ~(READ_ONLY[address] ?? 0);
    // Drivers set TEST4 for the higher rates, as the data sheet asks.
    if (address >= TEST6 && address !== TEST4 && value !== 0) this.warnOfTest(address);
    if (address === LOCK && !(this.field(LOCK, LOCK_SELECT) in LockSignal)) {
      this.warn("the CC1000's LOCK_SELECT asks for a test signal, which is not modelled: CHP_OUT stays low");
    }
    if (address !== MODEM0) return;
    if (this.field(MODEM0, MODEM0_DATA_FORMAT) > DATA_FORMAT_MANCHESTER) {
      this.warn("the CC1000's transparent UART mode is not modelled: it works as in NRZ mode");
    }
    if (this.field(MODEM0, MODEM0_BAUDRATE) > MAX_BAUDRATE) {
      this.warn(`the CC1000's BAUDRATE above ${MAX_BAUDRATE} is not modelled: it works as with ${MAX_BAUDRATE}`);
    }
  }

  private exists(address: number): boolean {
    if (address <= PRESCALER || (address >= TEST6 && address <= TEST0)) return true;
    this.warn(`the CC1000 has no register ${hex(address)}: it reads as 0 and ignores writes`);
    return false;
  }

  private warnOfTest(address: number): void {
    this.warn(`the CC1000's test register ${hex(address)} is not modelled: it only keeps what is written`);
  }
}
