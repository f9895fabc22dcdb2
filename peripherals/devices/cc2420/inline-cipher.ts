/** One in-line security operation, CTR, CBC-MAC or CCM, on one frame in a FIFO. It works a byte at a time, as they come. */
import { BLOCK_BYTES, encryptBlock } from './aes.ts';
import { MAX_MPDU_BYTES } from './air.ts';
import { FCS_BYTES } from './frame.ts';
import { FIFO_BYTES } from './registers.ts';

export enum SecurityMode {
  None,
  CbcMac,
  Ctr,
  Ccm,
}

export interface CipherSettings {
  readonly mode: SecurityMode;
  readonly sending: boolean;
  /** The key and the nonce, both with the most significant byte first. */
  readonly key: Uint8Array;
  readonly nonce: Uint8Array;
  /** SEC_M. */
  readonly m: number;
  /** SEC_TXL or SEC_RXL. */
  readonly clearBytes: number;
  readonly cbcHead: boolean;
  /** The FIFO's address in RAM, and where in it the frame's length byte is. */
  readonly fifo: number;
  readonly start: number;
}

const FLAGS_L = 7;

export class InlineCipher {
  /** Bytes of the frame that have been dealt with, counting the length byte. */
  position = 0;
  done = false;
  /** How many AES blocks have been computed. */
  blocks = 0;
  private readonly mac = new Uint8Array(BLOCK_BYTES);
  private macFill = 0;
  private readonly keyStream = new Uint8Array(BLOCK_BYTES);
  /** Positions of the first byte after the clear text, the MIC and the FCS. */
  private payload = 0;
  private mic = 0;
  private fcs = 0;

  constructor(
    private readonly ram: Uint8Array,
    private readonly settings: CipherSettings,
  ) {}

  /** Goes as far as the frame's first `available` bytes allow. A sender's MIC takes `position` beyond them. */
  advance(available: number): void {
    if (this.done || available === 0) return;
    if (this.position === 0) this.begin();
    while (this.position < Math.min(available, this.mic)) this.process(this.position++);
    if (this.position === this.mic && (this.settings.sending || available >= this.fcs)) this.finish();
  }

  private address(position: number): number {
    return this.settings.fifo + ((this.settings.start + position) % FIFO_BYTES);
  }

  private begin(): void {
    const { mode, m, clearBytes, cbcHead, nonce } = this.settings;
    const length = this.ram[this.address(0)] & MAX_MPDU_BYTES;
    this.position = 1;
    this.fcs = Math.max(1, 1 + length - FCS_BYTES);
    this.mic = Math.max(1, this.fcs - (mode === SecurityMode.Ctr ? 0 : 2 * m + 2));
    this.payload = Math.min(1 + clearBytes, this.mic);
    if (mode === SecurityMode.CbcMac && cbcHead) this.authenticate(length - clearBytes - FCS_BYTES);
    if (mode !== SecurityMode.Ccm) return;
    this.authenticate((((nonce[0] >> 3) & 3) << 6) | (m << 3) | (nonce[0] & FLAGS_L));
    for (let i = 1; i < BLOCK_BYTES - 2; i++) this.authenticate(nonce[i]);
    this.authenticateLength(this.mic - this.payload);
    if (this.payload > 1) this.authenticateLength(this.payload - 1);
  }

  private process(position: number): void {
    const { mode, sending, nonce } = this.settings;
    const address = this.address(position);
    const byte = this.ram[address];
    const offset = position - this.payload;
    if (offset < 0) {
      if (mode === SecurityMode.Ccm) this.authenticate(byte);
      return;
    }
    if (mode !== SecurityMode.CbcMac) {
      if (offset % BLOCK_BYTES === 0) this.makeKeyStream(((nonce[14] << 8) | nonce[15]) + offset / BLOCK_BYTES);
      this.ram[address] ^= this.keyStream[offset % BLOCK_BYTES];
    }
    if (mode === SecurityMode.Ccm && offset === 0) this.padMac();
    if (mode !== SecurityMode.Ctr) this.authenticate(sending ? byte : this.ram[address]);
  }

  /** A sender writes the MIC. A receiver checks it, and makes its last byte 0x00 if it is right and 0xFF if not. */
  private finish(): void {
    const { ram, mic, fcs } = this;
    const { mode, sending } = this.settings;
    this.done = true;
    this.position = fcs;
    if (mic === fcs) return;
    this.padMac();
    if (mode === SecurityMode.Ccm) this.makeKeyStream(0);
    let difference = 0;
    for (let i = 0; i < fcs - mic; i++) {
      const byte = this.mac[i] ^ this.keyStream[i];
      if (sending) ram[this.address(mic + i)] = byte;
      else difference |= ram[this.address(mic + i)] ^ byte;
    }
    if (!sending) ram[this.address(fcs - 1)] = difference ? 0xff : 0x00;
  }

  private makeKeyStream(counter: number): void {
    const { keyStream } = this;
    const { nonce } = this.settings;
    keyStream.set(nonce);
    keyStream[0] = (((nonce[0] >> 5) & 3) << 6) | (nonce[0] & FLAGS_L);
    keyStream[14] = counter >> 8;
    keyStream[15] = counter;
    this.encrypt(keyStream);
  }

  private authenticateLength(length: number): void {
    this.authenticate(0);
    this.authenticate(length);
  }

  private authenticate(byte: number): void {
    this.mac[this.macFill++] ^= byte;
    if (this.macFill === BLOCK_BYTES) this.padMac();
  }

  private padMac(): void {
    if (this.macFill > 0) this.encrypt(this.mac);
    this.macFill = 0;
  }

  private encrypt(block: Uint8Array): void {
    encryptBlock(this.settings.key, block);
    this.blocks++;
  }
}
