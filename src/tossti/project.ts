/** From app.c to ELF files: preprocess once, and for each image rewrite, compile to assembly, complete that, and link. */
import { extname } from 'node:path';
import { InputError } from '../errors.ts';
import { packagePath } from '../files/package-root.ts';
import { readInput } from '../files/read.ts';
import type { Firmware } from '../image/firmware.ts';
import { parseFirmware } from '../image/parse.ts';
import { decodeText } from '../text/decode.ts';
import { Application } from './application.ts';
import { definedNames, exportNames, mentionedNames } from './assembly.ts';
import { readHandwritten } from './integrator/code/handwritten.ts';
import { type Generated, handlersBeyond, Integrator, type IntegratorOptions } from './integrator/integrate.ts';
import { standInFor } from './integrator/weave/emit.ts';
import type { Traces } from './integrator/weave/follow.ts';
import { type ItfEntry, MAX_ITF_BYTES, parseItf } from './itf.ts';
import type { Rewritten } from './kernels/kernel.ts';
import type { BuildOptions } from './options.ts';
import { findOvertaking } from './overtaking.ts';
import type { RunInputs } from './run/inputs.ts';
import {
  assignTids,
  type Integration,
  type MarkedTask,
  resolveIntegrations,
  reversedLabel,
  type Scheduler,
} from './tasks.ts';
import { Toolchain } from './toolchain.ts';
import { composeUnit, readSource, type SourceFile } from './unit.ts';

type Sources = Pick<BuildOptions, 'app' | 'integrated' | 'output' | 'compilerFlags' | 'stripDebug'>;

export interface ImageOptions extends IntegratorOptions {
  /** If these are given, the tasks are first run in turn, and the integrator chooses by what they did. */
  readonly inputs?: RunInputs;
  /** In place of `inputs`: runs that have been traced already, such as the survey's. */
  readonly traces?: Traces;
}

export interface Image {
  readonly elf: Uint8Array;
  readonly firmware: Firmware;
  readonly tasks: readonly MarkedTask[];
  readonly integrations: readonly Integration[];
  readonly generated: readonly Generated[];
  /** The warnings of the rewriter and the compiler. */
  readonly warnings: readonly string[];
}

/** The application under FIFO with each task a function of its own, which can be timed and examined. */
export interface Survey extends Image {
  readonly integrator: Integrator;
}

/** What is compiled. */
interface Recipe extends Pick<Image, 'tasks' | 'integrations'> {
  readonly application: Application;
  readonly rewritten: Rewritten;
  /** The functions that have to stay in the assembly. It is annotated for the integrator only if there are any. */
  readonly keep: readonly string[];
}

/** The folder that holds TOSSTI.h. */
export function includeDirectory(): string {
  return packagePath('firmware/include');
}

export class Project {
  private surveyed: Promise<Survey> | undefined;

  private constructor(
    private readonly sources: Sources,
    private readonly preprocessed: string,
    private readonly assemblies: readonly string[],
    private readonly warnings: readonly string[],
  ) {}

  /** Without `withIntegrated`, the files of integrated functions are read, and left out. */
  static async open(sources: Sources, withIntegrated: boolean): Promise<Project> {
    const tools = new Toolchain(sources.compilerFlags ?? []);
    const appSource = readSource(sources.app);
    const files = (sources.integrated ?? []).map((path) => ({ inC: isC(path), ...readSource(path) }));
    const used = withIntegrated ? files : [];
    const preprocessed = await preprocess(tools, 'c', [appSource, ...used.filter(({ inC }) => inC)]);
    const assemblies: string[] = [];
    for (const file of used) if (!file.inC) assemblies.push(await preprocess(tools, 'assembler-with-cpp', [file]));
    return new Project(sources, preprocessed, assemblies, tools.warnings);
  }

  /** Parses the application afresh each time, since rewriting changes it. */
  application(): Application {
    return new Application(this.preprocessed, this.sources.app);
  }

  /** The image as TinyOS's own tools build it. */
  unchanged(): Promise<Image> {
    const application = this.application();
    return this.compile({ application, rewritten: application.unchanged(), tasks: [], integrations: [], keep: [] });
  }

  survey(): Promise<Survey> {
    if (this.surveyed) return this.surveyed;
    const application = this.application();
    const tasks = application.tasks.map(({ name, symbol }) => ({ name, symbol, tid: 0 }));
    const plan = { tasks, integrations: [], written: new Set<string>(), keepsTasks: true, overtakes: new Map() };
    const rewritten = application.rewrite({ ...plan, scheduler: 'fifo' });
    this.surveyed = this.compile({ ...plan, application, rewritten, keep: tasks.map(({ symbol }) => symbol) });
    return this.surveyed;
  }

  /** The FIFO scheduler checks the entries, and runs none. With `keepsTasks`, their tasks are not inlined even then. */
  async image(
    scheduler: Scheduler,
    entries: readonly ItfEntry[],
    options: ImageOptions = {},
    keepsTasks: boolean = scheduler !== 'fifo',
  ): Promise<Image> {
    const application = this.application();
    const tasks = assignTids(application.tasks, entries, scheduler, this.sources.app);
    const listed = resolveIntegrations(entries, tasks, application);
    const integrations = scheduler === 'fifo' ? [] : listed;
    const guarded = integrations.flatMap((each) => (each.guarded ? each.tasks : []));
    const overtakes =
      guarded.length > 0 ? findOvertaking((await this.survey()).integrator, application.tasks, guarded) : new Map();

    const inC = integrations.map(({ name }) => name).filter((name) => application.functions.has(name));
    const written = new Set([...inC, ...namesDefined(this.assemblies.join('\n'), integrations)]);
    const rewritten = application.rewrite({ scheduler, tasks, integrations, written, keepsTasks, overtakes });
    // A function of the user's that the compiler dropped as unused would pass for one to be generated.
    const keep = [...integrations.flatMap((each) => each.tasks.map(({ symbol }) => symbol)), ...inC];
    const { elf, firmware, generated, warnings } = await this.compile(
      { application, rewritten, tasks, integrations, keep },
      options,
    );
    return { elf, firmware, tasks, integrations, generated, warnings };
  }

  private async compile(recipe: Recipe, options: ImageOptions = {}): Promise<Survey> {
    const { application, rewritten, tasks, integrations } = recipe;
    const { assemblies, sources } = this;
    const tools = new Toolchain(sources.compilerFlags ?? []);
    // The user's assembly sees the application's static names, as a C file does.
    const borrowed = namesBorrowed(assemblies, application);
    const keep = new Set([...recipe.keep, ...borrowed.filter((name) => application.functions.has(name))]);
    const variables = borrowed.filter((name) => !keep.has(name));
    const unit = composeUnit({ application: rewritten, integrations, keep, variables });
    const isRead = recipe.keep.length > 0;
    const compiled = (await tools.compile(unit, isRead)) + exportNames(borrowed);

    const defined = definedNames([compiled, ...assemblies].join('\n'));
    const missing = integrations.filter(({ name }) => !defined.has(name));
    const exported = assemblies.map((assembly) => assembly + exportNames(namesDefined(assembly, integrations)));
    const inTurn = withStandIns(compiled, integrations, missing);
    let { traces } = options;
    if (!traces && options.inputs && missing.length > 0) {
      const { measureTasks } = await import('./integrator/measure.ts');
      const elf = await tools.link([inTurn, ...exported], false);
      traces = measureTasks(
        parseFirmware(elf, sources.app),
        missing.flatMap((each) => each.tasks.map(({ symbol }) => symbol)),
        options.inputs,
      );
    }
    const handwritten = readHandwritten(exported, definedNames(compiled));
    const generateAndLink = async (elsewhere: readonly string[]): Promise<Survey> => {
      const integrator = new Integrator(inTurn + handwritten.text, borrowed, elsewhere);
      const generated = missing.map((integration) => integrator.integrate(integration, options, traces));
      const elf = await tools.link([complete(compiled, integrations, generated), ...exported], !sources.stripDebug);
      const firmware = parseFirmware(elf, sources.output ?? sources.app);
      const warnings = [...rewritten.warnings, ...new Set([...this.warnings, ...tools.warnings])];
      return { elf, firmware, tasks, integrations, generated, warnings, integrator };
    };
    const elsewhere = handwritten.unread;
    const linked = await generateAndLink(elsewhere);
    // Only the image shows the interrupt handlers of an object or a library among the flags.
    const unseen = isRead ? handlersBeyond(defined, linked.firmware) : [];
    return unseen.length > 0 ? generateAndLink([...elsewhere, ...unseen]) : linked;
  }
}

/** To the integrator, the scheduler's call of a function that does not exist yet would be one of unknown code. */
function withStandIns(compiled: string, integrations: readonly Integration[], missing: readonly Integration[]): string {
  const standIns = missing.map((each) => standInFor(each));
  return (
    integrations.reduce((text, { name }) => text.replaceAll(reversedLabel(name), () => name), compiled) +
    standIns.join('')
  );
}

/** Adds the generated functions, and tells the scheduler what to run when a pair's second task was posted first. */
function complete(compiled: string, integrations: readonly Integration[], generated: readonly Generated[]): string {
  const labels = integrations.map(({ name }) => {
    const reversed = generated.find(({ integration }) => integration.name === name)?.versions[1]?.name;
    return `\t.set ${reversedLabel(name)}, ${reversed ?? name}\n`;
  });
  return [compiled, ...generated.map(({ assembly }) => assembly), ...labels].join('');
}

export function readItf(path: string): ItfEntry[] {
  return parseItf(decodeText(readInput(path, MAX_ITF_BYTES, 'an integrated-tasks file')), path);
}

function isC(path: string): boolean {
  const ending = extname(path).toLowerCase();
  if (['.c', '.h', '.s', '.sx', '.asm'].includes(ending)) return ending === '.c' || ending === '.h';
  throw new InputError(
    `${path}: the name of a file of integrated functions ends in .c for C, or .s or .S for assembly`,
  );
}

function preprocess(tools: Toolchain, language: 'c' | 'assembler-with-cpp', files: SourceFile[]): Promise<string> {
  const folders = [...files.map(({ folder }) => folder), includeDirectory()];
  return tools.preprocess(files.map(({ text }) => text).join(''), language, folders);
}

function namesBorrowed(assemblies: readonly string[], { functions, variables }: Application): string[] {
  const text = assemblies.join('\n');
  const own = definedNames(text);
  return [...mentionedNames(text)].filter((name) => !own.has(name) && (functions.has(name) || variables.has(name)));
}

function namesDefined(assembly: string, integrations: readonly Integration[]): string[] {
  const own = definedNames(assembly);
  return integrations.map(({ name }) => name).filter((name) => own.has(name));
}
