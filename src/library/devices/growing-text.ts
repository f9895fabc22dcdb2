/** The UTF-8 text of bytes that keep coming. Each byte is decoded once, and searched once for each word. */

/** How much of the text's end is kept in one piece. Reading the whole would first copy all its pieces together. */
const RECENT_LENGTH = 1024;
const MAX_WORDS = 64;

const DECODER = new TextDecoder('utf-8', { ignoreBOM: true });

/** The length without a last character that still lacks bytes. */
function completeLength(bytes: Uint8Array): number {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const byte = bytes[bytes.length - back];
    const needs = byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : byte >= 0xc0 ? 2 : 1;
    if ((byte & 0xc0) !== 0x80) return needs > back ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

export class GrowingText {
  /** The whole text: `settled`, and a replacement character if the last character is still incomplete. */
  text = '';
  private settled = '';
  private settledBytes = 0;
  private seenBytes = 0;
  /** The end of `settled`, and what follows it in `text`. */
  private recent = '';
  private unsettled = '';
  /** For each word that was looked for: the first place at which it stands, or could still come to stand. */
  private readonly searches = new Map<string, { readonly from: number; readonly found: boolean }>();

  /** Takes in what is new among the first `length` of `bytes`. */
  update(bytes: Uint8Array, length: number): void {
    if (length === this.seenBytes) return;
    const fresh = bytes.subarray(this.settledBytes, length);
    const complete = completeLength(fresh);
    let piece = DECODER.decode(fresh.subarray(0, complete));
    if (this.settledBytes === 0) piece = piece.replace(/^\uFEFF/, '');
    this.settled += piece;
    this.settledBytes += complete;
    this.seenBytes = length;
    this.recent = (this.recent + piece).slice(-RECENT_LENGTH);
    this.unsettled = complete < fresh.length ? DECODER.decode(fresh.subarray(complete)) : '';
    this.text = this.settled + this.unsettled;
  }

  /** The same as `text.indexOf(word)`. */
  indexOf(word: string): number {
    const { from, found } = this.searches.get(word) ?? { from: 0, found: false };
    if (found) return from;
    const recentStart = this.settled.length - this.recent.length;
    const [offset, part] = from >= recentStart ? [recentStart, this.recent + this.unsettled] : [0, this.text];
    const index = part.indexOf(word, from - offset);
    const lastStart = this.settled.length - word.length;
    const isFinal = index >= 0 && offset + index <= lastStart;
    if (this.searches.size >= MAX_WORDS) this.searches.clear();
    this.searches.set(word, { from: isFinal ? offset + index : Math.max(0, lastStart + 1), found: isFinal });
    return index < 0 ? -1 : offset + index;
  }

  /** The same as `text.endsWith(word)`. */
  endsWith(word: string): boolean {
    return (word.length <= this.recent.length ? this.recent + this.unsettled : this.text).endsWith(word);
  }
}
