/**
 * The intel-hex library decodes and verifies the records. It gets them one at a time, placed at 0: given a whole file,
 * it sizes its buffer from the highest address, takes stray letters for digits and stops at a blank line.
 */
import intelHex from 'intel-hex';
import { quote } from '../text/printable.ts';
import { type Destination, ImageFault } from './memories.ts';
import { checkDigits, type RecordReader, wrongChecksum } from './records.ts';

const DATA = 0;
const END_OF_FILE = 1;
const EXTENDED_SEGMENT_ADDRESS = 2;
const EXTENDED_LINEAR_ADDRESS = 4;
/** The bytes of a record besides its length and its data: the address, the type and the checksum. */
const OVERHEAD = 4;
const SEGMENT_BYTES = 0x10000;

export class IntelHexReader implements RecordReader {
  private base = 0;
  /** Whether the base is a segment's. An offset wraps within a segment, but carries into a linear address. */
  private segmented = false;

  read(record: string, memories: Destination): boolean {
    if (record[0] !== ':') throw new ImageFault(`an Intel HEX record starts with a colon, unlike ${quote(record)}`);
    const length = checkDigits(record.slice(1), OVERHEAD);
    const field = (from: number, to: number): number => Number.parseInt(record.slice(from, to), 16);
    const offset = field(3, 7);
    const type = field(7, 9);
    const data = decode(record, length, offset);
    if (type === DATA) {
      const room = this.segmented ? SEGMENT_BYTES - offset : Infinity;
      memories.write(this.base + offset, data.length > room ? data.subarray(0, room) : data);
      if (data.length > room) memories.write(this.base, data.subarray(room));
    } else if (type === EXTENDED_SEGMENT_ADDRESS || type === EXTENDED_LINEAR_ADDRESS) {
      this.segmented = type === EXTENDED_SEGMENT_ADDRESS;
      this.base = field(9, 13) * (this.segmented ? 0x10 : 0x10000);
    }
    return type === END_OF_FILE;
  }

  unfinished(): string {
    return 'it stops here, without the end-of-file record :00000001FF';
  }
}

function decode(record: string, length: number, offset: number): Uint8Array {
  try {
    // With one byte to spare, the library neither grows its buffer nor returns early.
    return intelHex.parse(`${record}\n:00000001FF`, length + 1, offset).data;
  } catch (error) {
    const { message } = error as Error;
    const checksum = /got (\d+), but expected (\d+)/.exec(message);
    if (checksum) throw wrongChecksum(Number(checksum[1]), Number(checksum[2]));
    throw new ImageFault(message.replace(/^Invalid/, 'invalid').replace(/ on line.*/, ''));
  }
}
