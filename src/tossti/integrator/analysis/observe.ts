/** What one instruction that is not a call does, and what it tells of the whole program. */
import { registersRead, registersWritten } from '../../../cpu/decoder.ts';
import type { Node } from '../code/graph.ts';
import { accessEffects, anything, type Effect, registerEffect, SLEEPS } from './effects.ts';
import type { Program } from './program.ts';
import { usesRampzAsScratch } from './rampz.ts';
import { describeStore, storedValue } from './settings.ts';
import { type States, type Target, targetOf } from './states.ts';
import { numberIn, UNKNOWN } from './values.ts';

export const GLOBAL_REGISTER = 'uses a global register variable';

/** The node's own effects. It also notes the addresses that the node lets escape, and the settings that it makes. */
export function observe(program: Program, node: Node, states: States, bits: () => number): Effect[] {
  const { statement } = node;
  const state = states.before[node.id];
  if (!state || node.code.length === 0) return [];
  const { form, r } = statement.operation;
  const { chip } = program.unit;
  if (
    (registersRead(statement.operation) | registersWritten(statement.operation)) &
    program.signatures.globalRegisters
  ) {
    for (const value of state.registers) program.pointers.escape(value);
    const target = targetOf(statement.operation, state);
    if (target) program.pointers.store(target, UNKNOWN);
    if (target && form.access !== 'load' && form.access !== 'in') noteSetting(program, node, states, target);
    return [anything(statement, GLOBAL_REGISTER)];
  }
  // Using RAMPZ as scratch counts as a read, and any other use as a write.
  if (node.kind === 'switch' || usesRampzAsScratch(node)) return [registerEffect(chip, statement, 'RAMPZ', false)];
  if (form.mnemonic === 'elpm') return [registerEffect(chip, statement, 'RAMPZ', true)];
  if (form.mnemonic === 'wdr') return [registerEffect(chip, statement, chip.watchdog, false)];
  if (form.mnemonic === 'sleep') return [anything(statement, SLEEPS)];
  if (form.access === 'control') return [anything(statement, 'acts on the whole chip')];
  if (form.mnemonic === 'push' && !(state.depth < node.frame.top)) program.pointers.escape(state.registers[r]);

  const target = targetOf(statement.operation, state);
  if (!target) return [];
  const writes = form.access !== 'load' && form.access !== 'in';
  const { address } = target;
  const isRegister = address?.symbol === '';
  const register = isRegister ? chip.nameAt(address.offset) : '';
  if (register === 'RAMPZ') return [registerEffect(chip, statement, 'RAMPZ', true)];
  // Each 1 that is written to PINx toggles a pin, so `PINB |= 1` in three instructions also toggles those that are
  // high.
  const toggles = form.reads.includes('Rr') && chip.toggles(register);
  const used = toggles ? (numberIn(state.registers[r]) ?? 0xff) : isRegister ? bits() : 0xff;
  const effects = accessEffects(chip, statement, target, writes, used);
  if (form.reads.includes('Rr') && effects[0]?.kind !== 'io') program.pointers.store(target, storedValue(node, states));
  if (writes) noteSetting(program, node, states, target);
  return effects;
}

function noteSetting(program: Program, node: Node, states: States, target: Target): void {
  const { statement } = node;
  if (target.address?.symbol === '') program.settings.note(target.address.offset, describeStore(node, states));
  else if (statement.volatile) {
    const effects = accessEffects(program.unit.chip, statement, target, true);
    if (effects.length > 0) program.unplaced.push({ effects, store: describeStore(node, states) });
  }
}
