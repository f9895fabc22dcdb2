/** Motorola S-records: S, a type, a length, an address, data and a checksum. */
import { quote } from '../text/printable.ts';
import { type Destination, ImageFault } from './memories.ts';
import { checkDigits, type RecordReader, wrongChecksum } from './records.ts';

/**
 * The bytes of the address, by type: S0 is a header, S1 to S3 are data, S5 and S6 count the data records, and S7 to S9
 * end the file.
 */
const ADDRESS_BYTES = [2, 2, 3, 4, undefined, 2, 3, 4, 3, 2];

export class SRecordReader implements RecordReader {
  private dataRecords = 0;
  private counted = false;

  read(record: string, memories: Destination): boolean {
    if (!/^s\d/i.test(record)) throw new ImageFault(`an S-record starts with S and a digit, unlike ${quote(record)}`);
    const type = Number(record[1]);
    const addressBytes = ADDRESS_BYTES[type];
    if (!addressBytes) throw new ImageFault(`invalid record type S${type}`);
    const length = checkDigits(record.slice(2), 0);
    if (length <= addressBytes) throw new ImageFault(`the record is too short for the address of an S${type} record`);

    const bytes = new Uint8Array(length + 1);
    let sum = 0;
    for (let i = 0; i <= length; i++) {
      bytes[i] = Number.parseInt(record.slice(2 + 2 * i, 4 + 2 * i), 16);
      if (i < length) sum += bytes[i];
    }
    if (bytes[length] !== (~sum & 0xff)) throw wrongChecksum(bytes[length], ~sum & 0xff);

    this.counted = type === 5 || type === 6;
    // A count has no data after it, and may be wider than its type asks.
    const address = Number.parseInt(record.slice(4, this.counted ? -2 : 4 + 2 * addressBytes), 16);
    if (type >= 1 && type <= 3) {
      memories.write(address, bytes.subarray(1 + addressBytes, length));
      this.dataRecords++;
    } else if (this.counted && address !== this.dataRecords) {
      throw new ImageFault(`the file should have ${address} data records up to here, but has ${this.dataRecords}`);
    }
    return type >= 7;
  }

  /** srec_cat ends a file that has no start address with the count, which shows as well that nothing is missing. */
  unfinished(): string | undefined {
    return this.counted ? undefined : 'it stops here, without an S7, S8 or S9 record to end it';
  }
}
