/** The names of pins: the data sheet's, the board's and the LEDs'. Letter case does not matter. */
import type { Board } from '../../boards/board.ts';
import { InputError } from '../../errors.ts';
import { quote } from '../../text/printable.ts';
import { suggest } from '../../text/suggest.ts';

/** What `text` means on this board, if it is one of the board's own names: an LED's or an alias. */
export function labelFor({ leds, aliases }: Board, text: string): string | null {
  const name = String(text).trim();
  // Arduino's functions take the bare number.
  const alias = name.toUpperCase().replace(/^(?=\d+$)/, 'D');
  if (Object.hasOwn(leds, name.toLowerCase())) return name.toLowerCase();
  return Object.hasOwn(aliases, alias) ? alias : null;
}

/** The data sheet's spelling of a pin. */
export function findPin(board: Board, text: string): string | undefined {
  const label = labelFor(board, text);
  if (label) return board.leds[label] ?? board.aliases[label];
  const name = String(text).trim().toUpperCase();
  return board.mcu.pins.includes(name) ? name : undefined;
}

/** As `findPin`, but a pin that the board lacks is an error. */
export function pinName(board: Board, text: string): string {
  const pin = findPin(board, text);
  if (pin) return pin;
  const name = String(text).trim().toUpperCase();
  const meant = guess(board, name) ?? suggest(name, Object.keys(board.leds));
  const lacksNames = /^([AD]\d+|LED_BUILTIN)$/.test(name) && !board.aliases.D0;
  const suggestion = meant && (!lacksNames || meant === `P${name}`) ? ` Did you mean ${meant}?` : '';
  const hint = lacksNames ? " Arduino's names need one of its boards, as in --board uno." : '';
  throw new InputError(`there is no pin ${quote(String(text))}.${suggestion} ${listPins(board)}${hint}`);
}

/** The first of a pin's aliases, as in `D13` or `A0`. */
export function boardNameOf({ aliases }: Board, pin: string): string | undefined {
  return nameIn(aliases, pin);
}

/** What the board has on a pin, as in `SCK`, `D9` or `red LED`. */
export function signalOn(board: Board, pin: string): string | undefined {
  const led = nameIn(board.leds, pin);
  return boardNameOf(board, pin) ?? (led ? `${led} LED` : nameIn(board.signals ?? {}, pin));
}

function nameIn(table: Readonly<Record<string, string>>, pin: string): string | undefined {
  return Object.keys(table).find((name) => table[name] === pin);
}

function guess({ mcu: { pins }, signals = {}, aliases }: Board, name: string): string | undefined {
  // On a board with Arduino's names, D25 is not a misspelling of a pin of port D.
  if (aliases.D0 && /^[AD]\d+$/.test(name)) return undefined;
  const spelled = /^(?:PORT|PIN|P)?[\W_]*([A-L])[\W_]*0?(\d+)$/.exec(name);
  const port = pins.filter((pin) => pin[1] === spelled?.[1]);
  if (spelled && port.length > 0) return port[Math.min(Number(spelled[2]), port.length - 1)];
  const lookalike = name.replace(/O$/, '0').replace(/[IL]$/, '1');
  const near = suggest(lookalike, pins);
  const signal = name in signals ? name : near ? undefined : suggest(name, Object.keys(signals));
  return signal ? signals[signal] : (near ?? suggest(name, Object.keys(aliases)));
}

/** As in `The pins are PA0 to PF7 and PG0 to PG4, and the LEDs red, green and yellow.` */
function listPins({ mcu: { pins }, aliases, leds }: Board): string {
  const ranges: string[][] = [];
  for (const pin of pins) {
    const last = ranges.at(-1)?.at(-1);
    const port = pins.filter((other) => other[1] === pin[1]);
    // Whole ports in a row make one range.
    const follows = last?.[2] === '7' && last.charCodeAt(1) + 1 === pin.charCodeAt(1) && port.length === 8;
    if (last?.[1] === pin[1] || follows) ranges.at(-1)?.push(pin);
    else ranges.push([pin]);
  }
  for (const series of [/^D\d+$/, /^A\d+$/]) ranges.push(Object.keys(aliases).filter((name) => series.test(name)));
  const named = ranges.filter((range) => range.length > 0).map((range) => `${range[0]} to ${range.at(-1)}`);
  const lamps = Object.keys(leds);
  const lit = lamps.length > 0 ? `, and the LED${lamps.length > 1 ? 's' : ''} ${joined(lamps)}` : '';
  return `The pins are ${joined(named)}${lit}.`;
}

function joined(items: readonly string[]): string {
  return [items.slice(0, -1).join(', '), items.at(-1)].filter(Boolean).join(' and ');
}
