import { InputError } from '../../errors.ts';
import { placeIn } from '../../text/place.ts';

const LF = 10;
const CR = 13;
const SPACE = 32;
/** The most words before `$end`, in anything but a comment. */
const MAX_WORDS = 64;

/** A VCD file's words, which white space separates. */
export class Tokens {
  private at = 0;
  private line = 1;
  private lastLine = 1;

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {}

  /** The next word; empty at the end of the file. */
  next(): string {
    const { text } = this;
    let { at } = this;
    for (; text.charCodeAt(at) <= SPACE; at++) {
      const code = text.charCodeAt(at);
      if (code === LF || (code === CR && text.charCodeAt(at + 1) !== LF)) this.line++;
    }
    const start = at;
    while (text.charCodeAt(at) > SPACE) at++;
    this.at = at;
    if (at > start) this.lastLine = this.line;
    return text.slice(start, at);
  }

  /** The words of a command, whose keyword has just been read. With `skip`, there may be any number, and none is kept. */
  untilEnd(keyword: string, skip: boolean = false): string[] {
    const { lastLine } = this;
    const words: string[] = [];
    for (let word = this.next(); word !== '$end'; word = this.next()) {
      if (word === '' || words.length > MAX_WORDS) throw this.error(`${keyword} has no $end`, lastLine);
      if (!skip) words.push(word);
    }
    return words;
  }

  /** An error at a line: by default that of the word which was read last. */
  error(cause: string, line: number = this.lastLine): InputError {
    return new InputError(`${placeIn(this.file, line)}: ${cause}`);
  }
}
