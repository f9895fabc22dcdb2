/** The analog inputs, as a test sees them. */
import { checkAnswer, checkChoice, checkSyncFunction, checkWhole, refuse } from '../../arguments.ts';
import type { BuiltBoard } from '../../boards/built-board.ts';
import { InputError } from '../../errors.ts';
import { quote } from '../../text/printable.ts';
import { warnOfAssumptions } from '../loading/assumptions.ts';
import { forSupply } from '../loading/for-supply.ts';
import type { Adc, AnalogSource, Comparator } from '../mote/types.ts';
import { boardNameOf, findPin } from './pins.ts';

/** Finds an ADC channel by its number, as in `3` or `ADC3`, or by any name of its pin. */
export function adcChannel({ declaration, chip }: BuiltBoard, name: string): number {
  const pins = chip.analog.model.adc.inputs.map(({ pin }) => pin.name);
  // Arduino's An is channel n, also where that has no port pin, as on a Nano.
  const number = (declaration.aliases.A0 ? /^(?:adc|a)?(\d+)$/i : /^(?:adc)?(\d+)$/i).exec(name.trim())?.[1];
  const channel = number ? Number(number) : pins.indexOf(findPin(declaration, name) ?? '');
  if (channel >= 0 && channel < pins.length) return channel;
  const example = boardNameOf(declaration, pins[0]) ?? pins[0];
  throw new InputError(
    `${quote(name)} is not an ADC input. Give a channel from 0 to ${pins.length - 1}, or its pin, as in ${example}`,
  );
}

/** A function is not called here to check it, since it may hand out one sample at each call. */
function checkedSource(source: AnalogSource, what: string): AnalogSource {
  if (Number.isFinite(source)) return source;
  if (typeof source !== 'function') refuse(source, what, 'volts, a function of the time, or what loadSignal gives');
  checkSyncFunction(source, what);
  return (seconds) => {
    const volts = source(seconds);
    if (Number.isFinite(volts)) return volts;
    return refuse(checkAnswer(volts, what), `${what}'s result at ${seconds} s`, 'a number of volts');
  };
}

export function adcOf(board: BuiltBoard): Adc {
  const { machine } = board;
  const { analog } = board.chip;
  return {
    input(given, source): void {
      // Text has to be a name. Digits alone are refused as a likely mistake.
      const channel =
        typeof given === 'string' && /[a-z]/i.test(given)
          ? adcChannel(board, given)
          : checkWhole(given, 'adc.input: channel', 0, analog.model.adc.inputs.length - 1);
      const checked = checkedSource(forSupply(source, machine.bus.supplyVolts), 'adc.input: source');
      analog.model.adc.input(channel, checked);
      warnOfAssumptions(machine, source);
    },
    reference(volts): void {
      if (!(Number.isFinite(volts) && volts > 0)) refuse(volts, 'adc.reference: volts', 'a number above 0');
      analog.model.adc.setAref(volts);
    },
  };
}

export function comparatorOf({ machine, chip: { analog } }: BuiltBoard): Comparator {
  return {
    input(pin, source): void {
      checkChoice(pin, 'comparator.input: pin', [0, 1]);
      const checked = checkedSource(forSupply(source, machine.bus.supplyVolts), 'comparator.input: source');
      analog.model.comparator.input(pin, checked);
      warnOfAssumptions(machine, source);
    },
  };
}
