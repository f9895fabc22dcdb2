/** Steppers that need not be written at start-up. There are none here: the builds for Node put them in this file's place. */

/** The stepper without monitors, for a core whose PC has so many bytes. */
export const readyMadeStepper = (_pcBytes: 2 | 3): Uint8Array<ArrayBuffer> | undefined => undefined;
