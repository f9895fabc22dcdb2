/**
 * `runUntil(() => uart0.text.includes('done'))` asks after every byte, and a string's own search starts from the
 * beginning each time: ten times the output would take a hundred times as long. The text has to be a real string, so
 * the only place to resume the search is in the methods themselves. They are replaced for the length of one call of
 * the condition, give the same answers, and pass on every call that is not about a UART's present text.
 */
import type { GrowingText } from './growing-text.ts';
import { UartLog, type Uarts } from './uart-log.ts';

type Search = (this: string, ...args: unknown[]) => unknown;

/** A shorter text is searched whole in less time than the replacing takes. */
const LONG_TEXT = 4096;

const RESUMING = {
  includes: (text: GrowingText, word: string): boolean => text.indexOf(word) >= 0,
  indexOf: (text: GrowingText, word: string): number => text.indexOf(word),
  endsWith: (text: GrowingText, word: string): boolean => text.endsWith(word),
};

/** Wraps a condition that may search what these motes have printed. */
export function withResumedSearches<Result>(motes: readonly Uarts[], condition: () => Result): () => Result {
  const methods = String.prototype as unknown as Record<string, Search>;
  let long: readonly GrowingText[] = [];
  const swaps = Object.entries(RESUMING).map(([name, resume]) => {
    const original = methods[name];
    function replacement(this: string, ...args: unknown[]): unknown {
      const [word] = args;
      const text = args.length === 1 && typeof word === 'string' && long.find(({ text }) => text === this);
      if (!text) return original.apply(this, args);
      // The resumed search calls these string methods too, and has to get the originals.
      const all = long;
      long = [];
      const answer = resume(text, word as string);
      long = all;
      return answer;
    }
    return { name, original, replacement };
  });
  const canSwap = swaps.every(({ name }) => Object.getOwnPropertyDescriptor(methods, name)?.writable);
  return () => {
    long = UartLog.textsOf(motes, LONG_TEXT);
    if (long.length === 0 || !canSwap) return condition();
    for (const { name, replacement } of swaps) methods[name] = replacement;
    try {
      return condition();
    } finally {
      for (const { name, original } of swaps) methods[name] = original;
    }
  };
}
