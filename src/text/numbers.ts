/** A number with commas, as in `7,372,800`. `toLocaleString` would load the locale data, which costs milliseconds. */
export function formatCount(value: number, decimals: number = 0): string {
  const [whole, fraction] = value.toFixed(decimals).split('.');
  return whole.replace(/\B(?=(\d{3})+$)/g, ',') + (fraction ? `.${fraction}` : '');
}

/** As in `1 pulse` and `1,000 pulses`. */
export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** As in `4 KiB`. */
export function formatSize(bytes: number): string {
  if (bytes >= 1 << 20) return `${Number((bytes / (1 << 20)).toFixed(1))} MiB`;
  return bytes >= 1 << 10 ? `${Number((bytes / (1 << 10)).toFixed(1))} KiB` : plural(bytes, 'byte');
}

const DIGITS = '0123456789abcdef';
let decoder: TextDecoder | undefined;

/** Two lower-case digits a byte, with nothing between them. */
export function hexBytes(bytes: ArrayLike<number>): string {
  const digits = new Uint8Array(2 * bytes.length);
  for (let i = 0; i < bytes.length; i++) {
    digits[2 * i] = DIGITS.charCodeAt(bytes[i] >> 4);
    digits[2 * i + 1] = DIGITS.charCodeAt(bytes[i] & 15);
  }
  decoder ??= new TextDecoder();
  return decoder.decode(digits);
}

/** A share from 0 to 1, with enough digits that a little is not shown as none, nor nearly all as all. */
export function formatShare(share: number): string {
  const margin = 100 * Math.min(share, 1 - share);
  if (margin <= 0) return share <= 0 ? '0%' : '100%';
  return `${(100 * share).toFixed(Math.min(8, Math.max(2, 1 - Math.floor(Math.log10(margin)))))}%`;
}

/** A clock rate with all its digits, as in `7.3728 MHz` and `16 MHz`. */
export function formatClock(hz: number): string {
  return hz >= 1e6 ? `${hz / 1e6} MHz` : `${hz / 1e3} kHz`;
}

/** A frequency to four significant digits, as in `3.686 MHz`. */
export function formatFrequency(hz: number): string {
  const rounded = Number(hz.toPrecision(4));
  if (rounded >= 1e6) return `${(hz / 1e6).toPrecision(4)} MHz`;
  return rounded >= 1e3 ? `${(hz / 1e3).toPrecision(4)} kHz` : `${hz.toPrecision(4)} Hz`;
}
