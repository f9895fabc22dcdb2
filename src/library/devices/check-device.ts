import { checkFunction, checkSyncFunction, isRecord, refuse } from '../../arguments.ts';
import { InputError } from '../../errors.ts';
import { quote } from '../../text/printable.ts';
import { suggest } from '../../text/suggest.ts';

/** The fields that a kind of device can have. */
export interface DeviceShape {
  readonly settings: readonly string[];
  /** Callbacks whose results go on the bus at once. */
  readonly answers: readonly string[];
  readonly listeners: readonly string[];
}

/**
 * A device is the user's object, with state and helpers of its own, so an unknown field is refused only if it looks
 * like a misspelling.
 */
export function checkDevice(device: unknown, what: string, { settings, answers, listeners }: DeviceShape): void {
  if (!isRecord(device)) refuse(device, what, `an object with its ${settings[0]} and callbacks`);
  for (const name of answers) if (device[name] != null) checkSyncFunction(device[name], `${what}.${name}`);
  for (const name of listeners) if (device[name] != null) checkFunction(device[name], `${what}.${name}`);

  const callbacks = [...answers, ...listeners];
  const unused = callbacks.filter((name) => !(name in device));
  for (const [name, value] of Object.entries(device)) {
    if (settings.includes(name) || callbacks.includes(name)) continue;
    const isFunction = typeof value === 'function';
    const meant = isFunction
      ? suggest(name, unused)
      : settings.find((known) => known.toLowerCase() === name.toLowerCase());
    // `send` and `restart` are not misspellings of `end` and `start`.
    if (meant && !name.endsWith(meant))
      throw new InputError(`${what} cannot have ${quote(name)}. Did you mean ${meant}?`);
    if (isFunction && unused.length === callbacks.length) {
      throw new InputError(
        `${what} has ${quote(name)}, which nothing would call. Its callbacks are ${callbacks.join(', ')}.`,
      );
    }
  }
}
