/** Warns when firmware takes a logic level from a pin whose analog source gives it none. */

import type { AnalogInput } from '../../peripherals/kernel/analog-input.ts';
import type { Bus } from '../../peripherals/kernel/bus.ts';
import { STEADY } from '../../peripherals/kernel/hints.ts';
import type { PortConfig } from '../../peripherals/on-chip/gpio.ts';

/** Whether the read that is in progress makes use of any of these bits. */
export type UsesBits = (bits: number) => boolean;

/** Watches the analog inputs of one port. It leaves PINx alone until one of them needs it. */
export class AnalogLevels {
  private watching = false;
  private warned = 0;

  constructor(
    private readonly bus: Bus,
    private readonly port: PortConfig,
    private readonly inputs: readonly AnalogInput[],
    private readonly usesBits: UsesBits,
    onUnknownLevel?: () => void,
  ) {
    const watch = (): void => {
      this.watch();
      onUnknownLevel?.();
    };
    for (const input of inputs) input.onUnknownLevel = watch;
  }

  private watch(): void {
    if (this.watching) return;
    this.watching = true;
    this.bus.register(this.port.PIN, { read: () => this.check(), hints: STEADY });
  }

  /** Called at a read of PINx, to which it adds no bits. */
  private check(): number {
    for (const { pin } of this.inputs) {
      if (pin.doubt === undefined || pin.digitalInputOff) continue;
      const bit = 1 << Number(pin.name[2]);
      if (this.warned & bit || !this.usesBits(bit)) continue;
      this.warned |= bit;
      this.bus.warn(`PIN${this.port.letter} is read for ${pin.name}, ${pin.doubt}`);
    }
    return 0;
  }
}
