/** Thread integration for a plain C program: compile it, run it as it is, integrate its pairs, and verify the result. */
import { InputError } from '../../errors.ts';
import { writeOutput } from '../../files/write.ts';
import type { Firmware } from '../../image/firmware.ts';
import { parseFirmware } from '../../image/parse.ts';
import { definedNames } from '../assembly.ts';
import { type GeneratedFunction, summarise } from '../build.ts';
import { Outlined } from '../c/outlined.ts';
import { Chip } from '../integrator/chip/chip.ts';
import { drawGraph } from '../integrator/draw/draw.ts';
import { atomicLimit, DEFAULT_MAX_BYTES, handlersBeyond, Integrator } from '../integrator/integrate.ts';
import { measureRun, withinAtomicLimit } from '../integrator/measure.ts';
import type { Verification } from '../integrator/verify/types.ts';
import { verify } from '../integrator/verify/verify.ts';
import { standInFor } from '../integrator/weave/emit.ts';
import { readSource } from '../unit.ts';
import { clockWarnings } from './clock.ts';
import { checkIntegrateOptions, type IntegrateOptions } from './options.ts';
import { declarationsFor, resolvePair } from './pairs.ts';
import { boardFor, checkRam, flashLeft, preprocessFor } from './target.ts';

export interface IntegrateResult {
  readonly elf: Uint8Array;
  readonly firmware: Firmware;
  /** The same program, but with each generated function calling its two functions in turn. */
  readonly plainFirmware: Firmware;
  readonly generated: readonly GeneratedFunction[];
  readonly verification: Verification;
  /** The warnings of the compiler, the integrator and the verification. */
  readonly warnings: readonly string[];
}

/**
 * Integrates pairs of functions in a plain C program, and verifies the result. Bad input, and a pair whose conflicts
 * leave nothing to overlap, reject with an `InputError`.
 */
export async function integrate(options: IntegrateOptions): Promise<IntegrateResult> {
  checkIntegrateOptions(options);
  const { source, pairs, output, graph } = options;
  const wanted = boardFor(options);
  const { tools, preprocessed, fCpu } = await preprocessFor(wanted, options.compilerFlags ?? [], readSource(source));
  const program = new Outlined(preprocessed, source);
  const integrations = Object.entries(pairs).map(([name, functions]) => resolvePair(program, name, functions));
  // The analysis has to see how the peripherals are set up, and where pointers come from.
  if (!program.definition(['main'])) throw new InputError(`${source} has no main. Give the whole program as one file.`);

  const compiled = await tools.compile(preprocessed + declarationsFor(integrations), true);
  const inTurn = compiled + integrations.map((each) => standInFor(each, new Chip(wanted))).join('');
  const plainFirmware = parseFirmware(await tools.link([inTurn], true), source);
  const board = boardFor(options, plainFirmware);
  checkRam(board, plainFirmware);
  const symbols = integrations.flatMap(({ tasks }) => tasks.map(({ symbol }) => symbol));
  const { traces, mote } = measureRun(plainFirmware, symbols, options);
  const ofClock = await clockWarnings(source, fCpu, mote);

  const integrator = new Integrator(inTurn, [], handlersBeyond(definedNames(compiled), plainFirmware), new Chip(board));
  const maxBytes = Math.min(
    options.maxBytes ?? DEFAULT_MAX_BYTES,
    flashLeft(board, plainFirmware, integrations.length),
  );
  const settings = { ...options, maxBytes, maxAtomicGrowth: atomicLimit(options, board.clockHz) };
  const { elf, firmware, generated, verification } = await withinAtomicLimit(settings, async (maxAtomicGrowth) => {
    const generated = integrations.map((each) => integrator.integrate(each, { ...settings, maxAtomicGrowth }, traces));
    const elf = await tools.link([compiled + generated.map(({ assembly }) => assembly).join('')], !options.stripDebug);
    const firmware = parseFirmware(elf, output ?? source);
    checkRam(board, firmware);
    return { elf, firmware, generated, verification: verify(plainFirmware, firmware, integrations, options) };
  });
  if (graph !== undefined) writeOutput(graph, drawGraph(graph, generated));
  if (output !== undefined) writeOutput(output, elf);
  return {
    elf,
    firmware,
    plainFirmware,
    generated: generated.map((each) => summarise(each, firmware)),
    verification,
    warnings: [
      ...new Set(tools.warnings),
      ...ofClock,
      ...[...generated, verification].flatMap(({ warnings }) => warnings),
    ],
  };
}
