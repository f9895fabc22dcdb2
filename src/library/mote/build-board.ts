/** Checks what `new Mote` is given, and builds its board. */
import { checkChoice, checkOptions, checkWhole, isRecord, refuse } from '../../arguments.ts';
import { type BuildOptions, BuiltBoard } from '../../boards/built-board.ts';
import { chooseBoard } from '../../boards/choose.ts';
import { wrongTarget } from '../../boards/wrong-target.ts';
import { InputError } from '../../errors.ts';
import type { Firmware } from '../../image/firmware.ts';
import { findIdSlots, idPatches } from '../../network/identity.ts';
import { BOARD_OPTIONS, wishesOf } from './board-options.ts';
import type { MoteOptions } from './types.ts';

const OPTIONS: readonly (keyof MoteOptions)[] = [
  'engine',
  'maxFrames',
  'fuses',
  'id',
  'serialNumber',
  ...BOARD_OPTIONS,
];

/** Checks by the fields, since a worker gets only a copy of the loaded firmware. */
export function checkFirmware(firmware: Firmware, what: string): Firmware {
  const { flash, eeprom, symbols, fuses } = Object(firmware);
  const whole = ArrayBuffer.isView(flash) && ArrayBuffer.isView(eeprom) && Array.isArray(symbols) && isRecord(fuses);
  return whole ? firmware : refuse(firmware, what, 'loaded firmware, from `await loadFirmware(path)`');
}

/** The options that a `Mote` and a `Network` share. */
export function checkEngineAndFrames({ engine = 'fast', maxFrames }: MoteOptions, call: string): 'fast' | 'reference' {
  if (maxFrames !== Infinity) checkWhole(maxFrames ?? 0, `${call}: options.maxFrames`);
  return checkChoice(engine, `${call}: options.engine`, ['fast', 'reference']);
}

function patchesFor(firmware: Firmware, id: number): BuildOptions['patches'] {
  const found = findIdSlots(firmware);
  if (found.slots.length > 0 && !found.problem) return idPatches(found, id);
  const problem = found.problem ?? 'it has neither TOS_NODE_ID nor TOS_LOCAL_ADDRESS';
  throw new InputError(`${firmware.name} cannot be given an id: ${problem}`);
}

export function buildBoard(firmware: Firmware, options: MoteOptions): BuiltBoard {
  checkFirmware(firmware, 'new Mote: firmware');
  const { id, serialNumber = id } = checkOptions(options, 'new Mote: options', OPTIONS);
  const engine = checkEngineAndFrames(options, 'new Mote');
  if (id !== undefined) checkWhole(id, 'new Mote: options.id', 0, 0xffff);
  if (serialNumber !== undefined) checkWhole(serialNumber, 'new Mote: options.serialNumber', 0, 2 ** 48 - 1);
  const bytes = checkOptions(options.fuses ?? {}, 'new Mote: options.fuses', ['low', 'high', 'extended', 'lock']);
  const given = Object.entries(bytes).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) checkWhole(value, `new Mote: options.fuses.${name}`, 0, 0xff);
  const fuses = Object.fromEntries(given);
  const board = chooseBoard(firmware, { ...wishesOf(options, 'new Mote: options.'), fuses });
  const built = new BuiltBoard(board, firmware, {
    engine,
    fuses,
    serialNumber,
    patches: id === undefined ? [] : patchesFor(firmware, id),
  });
  const doubt = wrongTarget(firmware, board);
  if (doubt) built.machine.diagnostics.warnOfInput(doubt, 0);
  return built;
}
