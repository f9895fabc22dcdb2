/** The contract between the run command and its optional features. features/index.ts lists them. */
import type { OutputFile } from '../files/write.ts';
import type { Coverage } from '../library/coverage/coverage.ts';
import type { Mote } from '../library/mote/mote.ts';
import type { MoteOptions, RunEnd } from '../library/mote/types.ts';
import type { Flags, Values } from './arguments.ts';
import type { Programming } from './features/programming.ts';
import type { TestRequest } from './features/verdict.ts';
import type { Interruption } from './interruption.ts';

/** Lines of the report for people. A blank line goes between sections, and control codes are escaped. */
export type Section = readonly string[];

/** `interrupted` is Ctrl-C or another signal. */
export type Ending = RunEnd | 'fault' | 'interrupted';

/** Runs towards cycle `until`. After `elapsed` it is called again, so it may come back early. */
export type Advance = (until: number) => Ending | Promise<Ending>;

/** What is run: one mote, unless a feature supplies something else. */
export interface Simulation {
  readonly motes: readonly Mote[];
  /** The files that the simulation was built from, besides FIRMWARE. */
  readonly inputs?: readonly string[];
  readonly cycles: number;
  /** How far to go between looks at the keyboard: a few hundredths of a second's work. */
  readonly sliceCycles: number;
  readonly advance: Advance;
  /** `extras` gives the features' fields for one mote. */
  json(end: Ending, extras: (mote: Mote) => object): object;
  text(end: Ending, extras: (mote: Mote) => Section[], fields: (mote: Mote) => object): Section[];
  /** The rows of `--csv`, which only a network has. `inputs` goes in the column of that name. */
  readonly csvRows?: (inputs: string, fields: (mote: Mote) => object) => string;
}

/** What the command's own arguments ask for. */
export interface Request {
  /** FIRMWARE, as given. Without it, the topology file, which then has to name every mote's image. */
  readonly path: string;
  readonly withoutFirmware?: boolean;
  /** What goes into the chip with FIRMWARE. */
  readonly programming?: Programming;
  readonly options: MoteOptions;
  /** The duration as written, since the clock may come from the image. A live run without `--duration` has none. */
  readonly duration: string | undefined;
  /** Whether `duration` came from `--duration`, and not from the default. */
  readonly durationGiven: boolean;
  /** Whether a feature is `live`. The run then keeps to the host's clock, and does not end when the CPU halts. */
  readonly live: boolean;
  readonly json: boolean;
  /** Goes before the extension of every output file's name. */
  readonly outputSuffix?: string;
  /** Under `--seeds`: collects the coverage, since all runs share one file. */
  readonly sharedCoverage?: Coverage;
  /** Under `--seeds`: collects the rows of `--csv`. */
  readonly sharedCsv?: string[];
  /** The paths of the files that the runs share, none of which may also be an input. */
  readonly sharedOutputs?: readonly string[];
  readonly failOnWarning?: boolean;
  /** What `tossti-sim test` asks for. */
  readonly test?: TestRequest;
  /** What ends the run in place of signals, on a worker. */
  readonly interruption?: Interruption;
}

export interface Session extends Request {
  readonly simulation: Simulation;
  /** Where the run ends, in cycles, or Infinity. */
  readonly until: number;
  /** Resolved by Ctrl-C: a feature that waits for something has to stop waiting. */
  readonly interrupted: Promise<void>;
  /** Opens a file that takes the place of `path` once every feature has finished. */
  output(path: string): OutputFile;
  /** Says that a feature reads this file, so that no output may replace it. */
  protect(path: string): void;
}

export interface Attachment {
  /** Wraps the run, to pace it or to hand it to a debugger. */
  wrap?(advance: Advance): Advance;
  /** Called once after the run, however it ended, and before the report. `fields` gives all features' `json`. */
  finish?(end: Ending, fields: (mote: Mote) => object): void | Promise<void>;
  /** Fields to add to a mote's part of the JSON report. */
  json?(mote: Mote): object;
  text?(mote: Mote): Section[];
  /** What the feature has to say of the whole run, and not of one mote. */
  overall?(): { readonly fields: object; readonly section: Section };
}

/** An optional part of the run command. Its methods are called only when one of its flags is given. */
export interface Feature<Table extends Flags = Flags> {
  readonly flags: Table;
  /** Whether input may come from outside at any moment. */
  live?(values: Values<Table>): boolean;
  /** Does the whole command in place of the one run, and gives its exit status. */
  takeOver?(values: Values<Table>, request: Request): Promise<number>;
  /** Builds what is run in place of the one mote. */
  simulate?(values: Values<Table>, request: Request): Promise<Simulation>;
  attach?(values: Values<Table>, session: Session): Attachment | undefined | Promise<Attachment | undefined>;
}

/** Types `values` by the feature's own flags. */
export function defineFeature<const Table extends Flags>(feature: Feature<Table>): Feature {
  return feature as unknown as Feature;
}
