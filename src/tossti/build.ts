/** Builds one image, and draws and verifies it. */
import { InputError } from '../errors.ts';
import { writeOutput } from '../files/write.ts';
import type { Firmware } from '../image/firmware.ts';
import { drawGraph } from './integrator/draw/draw.ts';
import type { Generated } from './integrator/integrate.ts';
import type { Verification } from './integrator/verify/types.ts';
import type { ItfEntry } from './itf.ts';
import { type BuildOptions, checkBuildOptions } from './options.ts';
import { type Image, Project, readItf } from './project.ts';
import type { Integration, MarkedTask } from './tasks.ts';

export interface GeneratedFunction {
  readonly name: string;
  /** The flags whose waits are filled, as in `SPSR.SPIF`. With none, it only runs one task after the other. */
  readonly fills: readonly string[];
  /** Whether the tasks conflict, so that there is a version for each order of the posts. */
  readonly ordered: boolean;
  readonly flashBytes: number;
  readonly ramBytes: number;
  /** Whether the integrator chose by runs of both tasks, and not by a guess at their paths. */
  readonly measured: boolean;
  /**
   * By about how many cycles the longest time with interrupts off grows. Null unless a wait in an atomic section is
   * filled.
   */
  readonly atomicGrowth: number | null;
}

export interface BuildResult {
  readonly elf: Uint8Array;
  readonly firmware: Firmware;
  readonly tasks: readonly MarkedTask[];
  /** The integrated functions. Empty under the FIFO scheduler, which runs none. */
  readonly integrations: readonly Integration[];
  /** The integrated functions that the thread integrator made. */
  readonly generated: readonly GeneratedFunction[];
  /** What the comparison with the plain image found. Only with the option `verify`. */
  readonly verification?: Verification;
  /** The warnings of the rewriter, the compiler, the integrator and the verification. */
  readonly warnings: readonly string[];
}

/** Builds a TinyOS 1.x or 2 application under one of the three schedulers. Bad input rejects with an `InputError`. */
export async function build(options: BuildOptions): Promise<BuildResult> {
  checkBuildOptions(options);
  const { scheduler, itf, output, graph } = options;
  // The FIFO scheduler takes the same command line, and its image holds no integrated code.
  const project = await Project.open(options, scheduler !== 'fifo');
  const entries = itf === undefined ? [] : readItf(itf);
  const { generated, verification, ...built }: Checked = options.verify
    ? await verifiedImage(project, entries, options)
    : await project.image(scheduler, entries, options);
  if (graph !== undefined && generated.length === 0) {
    throw new InputError(`there is nothing to draw in ${graph}: the thread integrator generated no function`);
  }
  if (graph !== undefined) writeOutput(graph, drawGraph(graph, generated));
  if (output !== undefined) writeOutput(output, built.elf);
  const warnings = [built, ...generated, verification].flatMap((each) => each?.warnings ?? []);
  return { ...built, generated: generated.map((each) => summarise(each, built.firmware)), verification, warnings };
}

type Checked = Image & Pick<BuildResult, 'verification'>;

async function verifiedImage(project: Project, entries: readonly ItfEntry[], options: BuildOptions): Promise<Checked> {
  const inputs = typeof options.verify === 'object' ? options.verify : {};
  const { verify } = await import('./integrator/verify/verify.ts');
  const { withinAtomicLimit } = await import('./integrator/measure.ts');
  let plain: Image | undefined;
  return withinAtomicLimit(options, async (maxAtomicGrowth) => {
    const image = await project.image(options.scheduler, entries, { ...options, inputs, maxAtomicGrowth });
    plain ??= await (options.integrated?.length ? await Project.open(options, false) : project).image(
      'fifo',
      entries,
      {},
      true,
    );
    return { ...image, verification: verify(plain.firmware, image.firmware, image.integrations, inputs) };
  });
}

export function summarise(generated: Generated, { symbols }: Firmware): GeneratedFunction {
  const { integration, versions, ramBytes, measured } = generated;
  const sizes = versions.map(({ name }) => symbols.find((symbol) => symbol.name === name)?.size ?? 0);
  const fills = new Set(versions.flatMap(({ woven }) => woven?.plan.waits.map(({ flag }) => flag) ?? []));
  const flashBytes = sizes.reduce((sum, size) => sum + size);
  const growths = versions.flatMap(({ estimate }) => estimate?.atomicGrowth ?? []);
  const atomicGrowth = growths.length > 0 ? Math.round(Math.max(...growths)) : null;
  const ordered = versions.length > 1;
  return { name: integration.name, fills: [...fills], ordered, flashBytes, ramBytes, measured, atomicGrowth };
}
