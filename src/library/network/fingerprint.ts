/** Tells one set-up of a network from another by its contents, wherever its files lie and whatever their names. */
import type { Firmware } from '../../image/firmware.ts';
import { planNetwork } from './network.ts';
import type { NetworkOptions } from './types.ts';

/** Two lanes of FNV-1a, with different primes. It guards against a mix-up, not against a forger. */
function hash(...parts: readonly Uint8Array[]): string {
  let [a, b] = [0x811c9dc5, 0x811c9dc5];
  for (const bytes of parts) {
    for (let i = -1; i < bytes.length; i++) {
      const value = i < 0 ? bytes.length : bytes[i];
      a = Math.imul(a ^ value, 0x01000193);
      b = Math.imul(b ^ value, 0x9e3779b1);
    }
  }
  return [a, b].map((lane) => (lane >>> 0).toString(16).padStart(8, '0')).join('');
}

const encoded = (text: string): Uint8Array => new TextEncoder().encode(text);

function imageHash({ flash, eeprom, fuses, bootloader }: Firmware): string {
  return hash(flash, eeprom, encoded(JSON.stringify([fuses, bootloader && imageHash(bootloader)])));
}

/** A hash of a network's set-up. It starts with a letter, so that no spreadsheet reads it as a number. */
export function fingerprint(firmware: Firmware | readonly Firmware[], options: NetworkOptions, call: string): string {
  const { layout, images, traces, board } = planNetwork(firmware, options, call);
  const imageHashes = new Map([...new Set(images)].map((image) => [image, imageHash(image)]));
  const traceHashes = new Map(
    [...traces].map(([path, { milliwatts }]) => [
      path,
      hash(new Uint8Array(milliwatts.buffer, milliwatts.byteOffset, milliwatts.byteLength)),
    ]),
  );
  const setup = [layout, images.map((image) => imageHashes.get(image)), board.title, board.clockHz, board.supplyVolts];
  const text = JSON.stringify(setup, (key, value) => {
    if (key === 'trace') return value && traceHashes.get(value.path);
    return key === 'image' || key === 'line' ? undefined : value;
  });
  return `s${hash(encoded(text))}`;
}
