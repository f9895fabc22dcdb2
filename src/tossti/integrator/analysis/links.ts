/**
 * An access to one peripheral is also a use of the others, and of the pins, that the program may have joined to it.
 *
 * - A timer's pins are the compare outputs that may be connected, the capture input, and a pin whose edges it may count.
 * - With ACIC, the comparator's registers and pins are inputs of Timer1's capture, and set off its handler.
 * - A triggered ADC depends on the timer, INT0 or comparator that ADTS may select. A write to those sets off its handler.
 */
import { captureInputs } from '../chip/comparator.ts';
import { timerPins } from '../chip/timers.ts';
import { adcTriggers } from '../chip/triggers.ts';
import { type Effect, registerEffect } from './effects.ts';
import type { Settings } from './settings.ts';

/** Returns a function that gives the further effects of an access. */
export function linksOf(settings: Settings): (effect: Effect) => Effect[] {
  const triggers = adcTriggers(settings);
  const comparator = captureInputs(settings);
  const captures = comparator && new RegExp(`^(${comparator.registers})`);

  /** A timer reads and drives pins of its own, as far as the program may set it up so. */
  function onTimerPins(effect: Effect): Effect[] {
    if (effect.kind !== 'io') return [];
    const { reads, drives } = timerPins(settings, effect);
    const claims = [reads, drives].flatMap((pins) =>
      Object.entries(pins).map(([port, bits]) => ({ resource: `port ${port}`, bits, exclusive: pins === drives })),
    );
    return claims.length > 0 ? [{ ...effect, register: `${effect.register}'s pins`, claims }] : [];
  }

  return (effect) => {
    if (effect.kind !== 'io') return [];
    const { statement, register, writes, lasts } = effect;
    const registers = [
      // What the ADC holds depends on whatever triggers it.
      ...(/^AD(C|MUX)/.test(register) ? triggers : []),
      // A change of the comparator's output copies Timer1's count.
      ...(writes && captures?.test(register) ? ['TCNT1L'] : []),
    ];
    const joined = registers.map((each) => ({ ...registerEffect(settings.chip, statement, each, false), lasts }));
    return [...joined, ...[effect, ...joined].flatMap(onTimerPins)];
  };
}
