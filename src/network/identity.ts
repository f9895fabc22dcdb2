/** Gives a mote its id as TinyOS's installer does: by changing a variable's initial value in the image. */
import type { BuildOptions } from '../boards/built-board.ts';
import type { Firmware } from '../image/firmware.ts';
import { initialValueAddress } from '../image/symbols.ts';

/** The variables that hold the id: in TinyOS 1.x, then in 2.x with either separator. */
const ID_VARIABLES = ['TOS_LOCAL_ADDRESS', 'TOS_NODE_ID', 'ActiveMessageAddressC$addr', 'ActiveMessageAddressC__addr'];

export interface IdSlots {
  /** Where in flash the id's initial values are. */
  readonly slots: readonly { readonly address: number; readonly size: number }[];
  /** Why the image may keep the id that it was built with. */
  readonly problem?: string;
}

export function findIdSlots(firmware: Firmware): IdSlots {
  if (firmware.symbols.length === 0) {
    return { slots: [], problem: 'it has no symbols. Give the ELF file (main.exe), or an image for each mote' };
  }
  const slots: { address: number; size: number }[] = [];
  let problem: string | undefined;
  for (const { name, space, address, size } of firmware.symbols) {
    if (space !== 'data' || !ID_VARIABLES.includes(name)) continue;
    const initial = initialValueAddress(firmware, address);
    if (initial === undefined) problem = `${name} starts as zero, so flash has no value to change. Initialise it to 1`;
    else slots.push({ address: initial, size: size || 2 });
  }
  return { slots, problem };
}

export function idPatches({ slots }: IdSlots, id: number): BuildOptions['patches'] {
  return slots.map(({ address, size }) => ({ address, bytes: [id & 0xff, id >> 8].slice(0, size) }));
}
