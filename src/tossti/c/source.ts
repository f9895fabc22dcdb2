/** Preprocessed C as tokens, with edits that leave every other token on its line. */
import { InputError } from '../../errors.ts';
import { placeIn } from '../../text/place.ts';

/** Tokens from `first` up to, and including, `last`. */
export interface Span {
  readonly first: number;
  readonly last: number;
}

const TOKEN =
  /(^[ \t]*#.*|\/\/.*|\/\*[\s\S]*?(?:\*\/|$(?![\s\S])))|"(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?|[\w$\x80-\xff]+|\+\+|--|->|&&|\|\||(?:<<|>>|[-+*/%&|^<>=!])=?|\S/gm;
const LINE_MARKER = /^[ \t]*#[ \t]*(?:line[ \t]+)?(\d+)(?:[ \t]+"((?:[^"\\]|\\.)*)")?/;
const CLOSERS: Readonly<Record<string, string>> = { '(': ')', '[': ']', '{': '}' };

export const isIdentifier = (token: string | undefined): boolean => /^[A-Za-z_$]/.test(token ?? '');

export class Source {
  /** The file's tokens, without comments and directives. */
  readonly tokens: string[] = [];
  private readonly offsets: number[] = [];
  private readonly closers = new Map<number, number>();
  private readonly edits = new Map<number, string>();

  /** `text` has one character for each byte of the file. */
  constructor(
    private readonly text: string,
    readonly name: string,
  ) {
    const open: number[] = [];
    for (const match of text.matchAll(TOKEN)) {
      if (match[1] !== undefined) continue;
      const token = match[0];
      const index = this.tokens.push(token) - 1;
      this.offsets.push(match.index);
      if (token === '(' || token === '[' || token === '{') open.push(index);
      if (token !== ')' && token !== ']' && token !== '}') continue;
      const opener = open.pop();
      if (opener === undefined) throw this.error(index, `this "${token}" closes nothing`);
      if (CLOSERS[this.tokens[opener]] !== token) {
        throw this.error(index, `this "${token}" does not match the "${this.tokens[opener]}" at ${this.place(opener)}`);
      }
      this.closers.set(opener, index);
    }
    const unclosed = open.pop();
    if (unclosed !== undefined) throw this.error(unclosed, `this "${this.tokens[unclosed]}" is never closed`);
  }

  /** The bracket that closes the one at `index`. Any other token ends where it starts. */
  end(index: number): number {
    return this.closers.get(index) ?? index;
  }

  /** What is between the bracket at `index` and its closer. */
  inside(index: number): Span {
    return { first: index + 1, last: this.end(index) - 1 };
  }

  slice({ first, last }: Span): string[] {
    return this.tokens.slice(first, last + 1);
  }

  replace({ first, last }: Span, text: string): void {
    for (let index = first; index <= last; index++) this.edits.set(index, index === first ? text : '');
  }

  replaceToken(index: number, text: string): void {
    this.edits.set(index, text);
  }

  isEdited(index: number): boolean {
    return this.edits.has(index);
  }

  edited(): string {
    let result = '';
    let copied = 0;
    for (const [index, text] of [...this.edits].sort(([a], [b]) => a - b)) {
      result += this.text.slice(copied, this.offsets[index]) + text;
      copied = this.offsets[index] + this.tokens[index].length;
    }
    return result + this.text.slice(copied);
  }

  /** Where a token is, as in `BlinkM.nc:12`, going by the `#line` directives. */
  place(index: number): string {
    const { file, line } = this.locate(index);
    return placeIn(file, line);
  }

  inSystemHeader(index: number): boolean {
    return this.locate(index).inSystemHeader;
  }

  error(index: number, message: string): InputError {
    return new InputError(`${this.place(index)}: ${message}`);
  }

  private locate(index: number): { file: string; line: number; inSystemHeader: boolean } {
    const systemHeaders = new Set<string>();
    let file = this.name;
    let line = 1;
    for (const text of this.text.slice(0, this.offsets[index]).split('\n').slice(0, -1)) {
      const marker = LINE_MARKER.exec(text);
      line = marker ? Number(marker[1]) : line + 1;
      if (marker?.[2] === undefined) continue;
      file = Buffer.from(marker[2].replace(/\\(.)/g, '$1'), 'latin1').toString();
      // The preprocessor's flags: 1 enters a file, and 3 marks it as a system header.
      if (text.startsWith(' 1 3', marker[0].length)) systemHeaders.add(file);
    }
    return { file, line, inSystemHeader: systemHeaders.has(file) };
  }
}
