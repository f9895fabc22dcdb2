/**
 * Which rows a filter such as `1-3 7 SFD, red LED` lets through. Ids and their ranges choose motes. Commas separate the
 * names, and a row has to have all the words of one of them.
 */
interface Named {
  readonly label: string;
  readonly note: string;
  readonly moteId?: number;
}

const IDS = /(?<=^|\s)(?:motes?\s*)?(\d+)(?:\s*[-–]\s*(\d*))?(?=\s|$)/g;

export function filterRows<Row extends Named>(rows: readonly Row[], text: string): Row[] {
  const isNetwork = rows.some(({ moteId }) => moteId !== undefined);
  const ranges: number[][] = [];
  const takeIds = (_: string, first: string, last?: string): string => {
    ranges.push([Number(first), Number(last || first)].sort((a, b) => a - b));
    return '';
  };
  const names = text
    .toLowerCase()
    .split(',')
    .map((part) => part.trim())
    // A label such as `task 2` keeps its number.
    .map((part) => (!isNetwork || rows.some((row) => isLabel(row, part)) ? part : part.replace(IDS, takeIds)))
    .map((part) => part.split(/\s+/).filter(Boolean))
    .filter((words) => words.length > 0);
  return rows.filter(({ label, note, moteId = -1 }) => {
    const name = `${label} ${note}`.toLowerCase();
    const hasId = ranges.length === 0 || ranges.some(([first, last]) => moteId >= first && moteId <= last);
    const has = (word: string): boolean => (/^\d+$/.test(word) ? label : name).includes(word);
    return hasId && (names.length === 0 || names.some((words) => words.every(has)));
  });
}

function isLabel({ label }: Named, part: string): boolean {
  return /\D/.test(part) && label.toLowerCase() === part;
}
