import type { Pin } from '../../../peripherals/kernel/pin.ts';
import type { Board } from '../board.ts';

/** The LEDs of Crossbow's motes. Each is lit while its pin is driven low. */
export const LED_PINS = { red: 'PA2', green: 'PA1', yellow: 'PA0' } as const;

export function isLit({ activeLow }: Board, pin: Pin): boolean {
  return pin.isOutput && pin.level === (activeLow.includes(pin.name) ? 0 : 1);
}
