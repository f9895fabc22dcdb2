/** A row that is not empty: its cells, trimmed, up to the last that is not empty. */
export interface Row {
  /** The line on which the row begins, from 1. */
  readonly line: number;
  readonly cells: readonly string[];
  /** A quotation mark opened a cell and nothing closed it. */
  readonly unclosed: boolean;
}

const LINE_END = /\r\n|\n|\r/g;

/** Splits text as RFC 4180 has it, with any line ending. A space as the delimiter stands for a run of spaces. */
export function* rowsOf(text: string, delimiter: string): Generator<Row> {
  let line = 1;
  for (let at = 0; at < text.length; line++) {
    const first = line;
    const cells = [];
    let unclosed = false;
    for (let more = true; more; ) {
      while (text[at] === ' ') at++;
      let cell = '';
      if (text[at] === '"') {
        let close = text.indexOf('"', at + 1);
        while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
        unclosed = close < 0;
        if (unclosed) close = text.length;
        cell = text.slice(at + 1, close).replaceAll('""', '"');
        line += cell.match(LINE_END)?.length ?? 0;
        at = close + 1;
      }
      const start = at;
      while (at < text.length && text[at] !== delimiter && text[at] !== '\n' && text[at] !== '\r') at++;
      cells.push((cell + text.slice(start, at)).trim());
      more = text[at] === delimiter;
      at += text[at] === '\r' && text[at + 1] === '\n' ? 2 : 1;
    }
    while (cells.at(-1) === '') cells.pop();
    if (cells.length > 0 || unclosed) yield { line: first, cells, unclosed };
  }
}

/** #N/A, #DIV/0! and ##### are a spreadsheet's failed values. Backticks come with a table copied from Markdown. */
const COMMENT = /^(#(?![A-Z]+[/!?]|#+$)|```|\/\/|; |%|FRAME-(BEGIN|END)$|=~=~|Step Information:)/;

/** Besides `#`: sigrok's `;` and frame marks, MATLAB's `%`, PuTTY's first line and LTspice's steps. */
export function isComment({ cells }: Row): boolean {
  return COMMENT.test(cells[0] ?? '');
}
