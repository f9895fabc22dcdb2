/** The three builds of MicSampler that ship with the package, and the pins that it drives for the oscilloscope. */
import type { Scheduler } from '../tasks.ts';

/** An image's path from the package's root. */
export const imagePath = (scheduler: Scheduler): string => `firmware/images/mic-sampler-${scheduler}.elf`;

/** As in firmware/mic-sampler/settings.h. */
export const PINS = { active: 'PC0', sched: 'PC1', getSamples: 'PC2', startSend: 'PC3' } as const;

export type Signal = keyof typeof PINS;
