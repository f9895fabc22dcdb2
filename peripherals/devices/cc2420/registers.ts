/** The CC2420's command strobes, configuration registers and RAM, by the data sheet's names. */

export enum Strobe {
  SNOP,
  SXOSCON,
  STXCAL,
  SRXON,
  STXON,
  STXONCCA,
  SRFOFF,
  SXOSCOFF,
  SFLUSHRX,
  SFLUSHTX,
  SACK,
  SACKPEND,
  SRXDEC,
  STXENC,
  SAES,
}

export const STATUS_XOSC16M_STABLE = 1 << 6;
export const STATUS_TX_UNDERFLOW = 1 << 5;
export const STATUS_ENC_BUSY = 1 << 4;
export const STATUS_TX_ACTIVE = 1 << 3;
export const STATUS_LOCK = 1 << 2;
export const STATUS_RSSI_VALID = 1 << 1;

export const MAIN = 0x10;
export const MAIN_RESETn = 1 << 15;

export const MDMCTRL0 = 0x11;
export const MDMCTRL0_RESERVED_FRAME_MODE = 1 << 13;
export const MDMCTRL0_PAN_COORDINATOR = 1 << 12;
export const MDMCTRL0_ADR_DECODE = 1 << 11;
export const MDMCTRL0_CCA_HYST = 7 << 8;
export const MDMCTRL0_CCA_MODE = 3 << 6;
export const MDMCTRL0_AUTOCRC = 1 << 5;
export const MDMCTRL0_AUTOACK = 1 << 4;
export const MDMCTRL0_PREAMBLE_LENGTH = 0xf;

export const MDMCTRL1 = 0x12;
export const MDMCTRL1_MODULATION_MODE = 1 << 4;
export const MDMCTRL1_TX_MODE = 3 << 2;
const TX_MODE_SERIAL = 1;
/** This TX_MODE loops over the TXFIFO, and the next sends random data. Neither ends by itself. */
export const TX_MODE_LOOPING = 2;
const MDMCTRL1_RX_MODE = 3;

export const RSSI = 0x13;
export const RSSI_CCA_THR = 0xff << 8;

export const SYNCWORD = 0x14;

export const TXCTRL = 0x15;
export const TXCTRL_TX_TURNAROUND = 1 << 13;
export const TXCTRL_PA_LEVEL = 0x1f;

const RXCTRL0 = 0x16;
const RXCTRL1 = 0x17;

export const FSCTRL = 0x18;
export const FSCTRL_CAL_DONE = 1 << 13;
export const FSCTRL_CAL_RUNNING = 1 << 12;
export const FSCTRL_LOCK_STATUS = 1 << 10;
const FSCTRL_FREQ = 0x3ff;
const MIN_MHZ = 2400;
const MAX_MHZ = 2483;

export const SECCTRL0 = 0x19;
export const SECCTRL0_RXFIFO_PROTECTION = 1 << 9;
export const SECCTRL0_SEC_CBC_HEAD = 1 << 8;
export const SECCTRL0_SEC_SAKEYSEL = 1 << 7;
export const SECCTRL0_SEC_TXKEYSEL = 1 << 6;
export const SECCTRL0_SEC_RXKEYSEL = 1 << 5;
export const SECCTRL0_SEC_M = 7 << 2;
export const SECCTRL0_SEC_MODE = 3;

export const SECCTRL1 = 0x1a;
export const SECCTRL1_SEC_TXL = 0x7f << 8;
export const SECCTRL1_SEC_RXL = 0x7f;

export const BATTMON = 0x1b;
export const BATTMON_OK = 1 << 6;
export const BATTMON_EN = 1 << 5;
export const BATTMON_VOLTAGE = 0x1f;

export const IOCFG0 = 0x1c;
export const IOCFG0_BCN_ACCEPT = 1 << 11;
export const IOCFG0_FIFO_POLARITY = 1 << 10;
export const IOCFG0_FIFOP_POLARITY = 1 << 9;
export const IOCFG0_SFD_POLARITY = 1 << 8;
export const IOCFG0_CCA_POLARITY = 1 << 7;
export const IOCFG0_FIFOP_THR = 0x7f;

export const IOCFG1 = 0x1d;
const IOCFG1_HSSD_SRC = 7 << 10;
const IOCFG1_SFDMUX = 0x1f << 5;
const IOCFG1_TESTS = IOCFG1_HSSD_SRC | IOCFG1_SFDMUX;
export const IOCFG1_CCAMUX = 0x1f;
export const CCAMUX_XOSC16M_STABLE = 24;

const MANFIDL = 0x1e;
const MANFIDH = 0x1f;
const FSMTC = 0x20;
const MANAND = 0x21;
const MANOR = 0x22;
const AGCCTRL = 0x23;
export const FSMSTATE = 0x2c;
export const DACTST = 0x2e;
/** Holds the DACs at the constant values that give an unmodulated carrier. */
export const DACTST_CARRIER = 0x1800;
export const TXFIFO = 0x3e;
export const RXFIFO = 0x3f;

export const FIFO_BYTES = 128;

/** Keys, nonces and addresses lie least significant byte first. */
export const RAM = {
  TXFIFO: 0x000,
  RXFIFO: 0x080,
  KEY0: 0x100,
  RXNONCE: 0x110,
  SABUF: 0x120,
  KEY1: 0x130,
  TXNONCE: 0x140,
  IEEEADR: 0x160,
  PANID: 0x168,
  SHORTADR: 0x16a,
  END: 0x170,
} as const;

interface Row {
  readonly name: string;
  readonly reset: number;
  readonly writable: number;
  /** Bits whose effect is not modelled: changing one from its reset value warns. */
  readonly unmodelled?: number;
  /** Bits that the data sheet says to write as they are at reset, with a 0 or a 1. */
  readonly reserved?: number;
}

// biome-ignore format: a table
const ROWS: Readonly<Record<number, Row | undefined>> = {
  [MAIN]:     { name: 'MAIN',     reset: 0xf800, writable: 0xf801, reserved: 0x07fe, unmodelled: 0x7801 },
  [MDMCTRL0]: { name: 'MDMCTRL0', reset: 0x0ae2, writable: 0x3fff, reserved: 0xc000 },
  [MDMCTRL1]: { name: 'MDMCTRL1', reset: 0x0500, writable: 0x07ff, reserved: 0xf800, unmodelled: MDMCTRL1_RX_MODE },
  [RSSI]:     { name: 'RSSI',     reset: 0xe000, writable: 0xff00 },
  [SYNCWORD]: { name: 'SYNCWORD', reset: 0xa70f, writable: 0xffff },
  [TXCTRL]:   { name: 'TXCTRL',   reset: 0xa0ff, writable: 0xffff, reserved: 0x0020 },
  [RXCTRL0]:  { name: 'RXCTRL0',  reset: 0x12e5, writable: 0x3fff, reserved: 0xc000 },
  [RXCTRL1]:  { name: 'RXCTRL1',  reset: 0x0a56, writable: 0x3fff, reserved: 0xc000 },
  [FSCTRL]:   { name: 'FSCTRL',   reset: 0x4165, writable: 0xcbff },
  [SECCTRL0]: { name: 'SECCTRL0', reset: 0x03c4, writable: 0x03ff, reserved: 0xfc00 },
  [SECCTRL1]: { name: 'SECCTRL1', reset: 0x0000, writable: 0x7f7f, reserved: 0x8080 },
  [BATTMON]:  { name: 'BATTMON',  reset: 0x0000, writable: 0x003f, reserved: 0xff80 },
  [IOCFG0]:   { name: 'IOCFG0',   reset: 0x0040, writable: 0x0fff, reserved: 0xf000 },
  [IOCFG1]:   { name: 'IOCFG1',   reset: 0x0000, writable: 0x1fff, reserved: 0xe000, unmodelled: IOCFG1_TESTS },
  [MANFIDL]:  { name: 'MANFIDL',  reset: 0x233d, writable: 0x0000 },
  [MANFIDH]:  { name: 'MANFIDH',  reset: 0x3000, writable: 0x0000 },
  [FSMTC]:    { name: 'FSMTC',    reset: 0x7a94, writable: 0xffff, unmodelled: 0xffff },
  [MANAND]:   { name: 'MANAND',   reset: 0xffff, writable: 0xffff, unmodelled: 0xffff },
  [MANOR]:    { name: 'MANOR',    reset: 0x0000, writable: 0xffff, unmodelled: 0xffff },
  [FSMSTATE]: { name: 'FSMSTATE', reset: 0x0000, writable: 0x0000 },
  [DACTST]:   { name: 'DACTST',   reset: 0x0000, writable: 0x7fff },
};

// biome-ignore format: the reset values from AGCCTRL to RESERVED
const TEST_RESETS: readonly number[] = [
  0x07f3, 0x3649, 0x0854, 0x012a, 0x0210, 0x5002, 0x0620, 0x82dd, 0x0000, 0x0000, 0x0000, 0x0000, 0x0010, 0x0000,
];

const hex = (value: number): string => `0x${value.toString(16)}`;

/** The bits that firmware has written. The chip adds its status bits as they are read. */
export class Registers {
  private readonly values = new Uint16Array(DACTST + 1);

  constructor(private readonly warn: (message: string) => void) {}

  /** The frequency, in MHz, that the synthesizer takes up as it calibrates. Until then FSCTRL may hold anything. */
  tune(): number {
    const frequency = 2048 + this.field(FSCTRL, FSCTRL_FREQ);
    if (frequency < MIN_MHZ || frequency > MAX_MHZ) {
      this.warn(`the CC2420 is tuned outside its range of ${MIN_MHZ} to ${MAX_MHZ} MHz, and works as if it could be`);
    }
    return frequency;
  }

  /** Call it while the receiver is on, since only then does CCA_MODE matter. */
  checkCcaMode(): void {
    if (!this.has(MDMCTRL0, MDMCTRL0_CCA_MODE)) {
      this.warn("the CC2420's CCA_MODE 0 is reserved; the channel reads as clear");
    }
  }

  reset(): void {
    for (let address = MAIN; address <= DACTST; address++) this.values[address] = ROWS[address]?.reset ?? 0;
  }

  has(address: number, mask: number): boolean {
    return (this.values[address] & mask) !== 0;
  }

  /** The bits of `mask`, shifted down. */
  field(address: number, mask: number): number {
    return (this.values[address] & mask) >> (31 - Math.clz32(mask & -mask));
  }

  read(address: number): number {
    return this.row(address) ? this.values[address] : (TEST_RESETS[address - AGCCTRL] ?? 0);
  }

  write(address: number, written: number): void {
    const row = this.row(address);
    if (!row) return;
    const value = (row.reset & ~row.writable) | (written & row.writable);
    this.values[address] = value;
    if (address === MAIN && !(value & MAIN_RESETn)) return;
    if ((written ^ row.reset) & (row.reserved ?? 0)) {
      this.warn(`the CC2420's ${row.name} is written with the wrong value in a reserved bit, which has no effect here`);
    }
    if ((value ^ row.reset) & (row.unmodelled ?? 0) || this.selectsUnmodelled(address)) {
      this.warn(`the CC2420's ${row.name} selects a test mode or an override, which is not modelled and has no effect`);
    }
  }

  /** For fields of which only some values are modelled. */
  private selectsUnmodelled(address: number): boolean {
    if (address === MDMCTRL1) return this.field(MDMCTRL1, MDMCTRL1_TX_MODE) === TX_MODE_SERIAL;
    if (address === DACTST) return ![0, DACTST_CARRIER].includes(this.values[DACTST]);
    return address === IOCFG1 && ![0, CCAMUX_XOSC16M_STABLE].includes(this.field(IOCFG1, IOCFG1_CCAMUX));
  }

  private row(address: number): Row | undefined {
    const row = ROWS[address];
    if (!row) this.warnOfMissing(address);
    return row;
  }

  private warnOfMissing(address: number): void {
    this.warn(
      address - AGCCTRL in TEST_RESETS
        ? `the CC2420's test register ${hex(address)} is not modelled: it keeps its reset value`
        : `the CC2420 has no register ${hex(address)}: it reads as 0 and ignores writes`,
    );
  }
}
