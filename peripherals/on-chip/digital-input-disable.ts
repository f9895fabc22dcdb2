/**
 * A DIDRn register: each bit switches off the digital input of an analog pin, which PINx then reads as 0.
 *
 * Not modelled: that this also hides the pin from its other digital functions.
 */
import type { Bus } from '../kernel/bus.ts';

export interface DigitalInputDisableConfig {
  readonly DIDR: number;
  /** Each bit's pin. A smaller package leaves some out. */
  readonly pins: readonly (string | undefined)[];
}

export function declareDigitalInputDisable(bus: Bus, { DIDR, pins }: DigitalInputDisableConfig): void {
  const write = (written: number): void => {
    for (const [bit, name] of pins.entries()) if (name) bus.pin(name).digitalInputOff = ((written >> bit) & 1) === 1;
  };
  bus.register(DIDR, { readWrite: (1 << pins.length) - 1, write, hints: { onlyChanges: true } });
  bus.onReset(() => write(0));
}
