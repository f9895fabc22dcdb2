/** The public types of networks. */
import type { Currents, EnergyReport } from '../../instruments/energy-types.ts';
import type { Duration } from '../../text/duration.ts';
import type { Coverage } from '../coverage/coverage.ts';
import type { BoardOptions, MoteOptions, Report } from '../mote/types.ts';

/** A topology file that `loadTopology` has read. */
export interface Topology {
  readonly name: string;
  /** The ids of the motes that the file names, in rising order. */
  readonly ids: readonly number[];
}

export interface NetworkOptions extends BoardOptions, Pick<MoteOptions, 'engine' | 'maxFrames'> {
  /** How many motes there are, with ids from 1. Not needed with a topology, or with an image for each mote. */
  readonly motes?: number;
  /** A loaded topology file, or the text of one. Without it, every mote hears every other. */
  readonly topology?: Topology | string;
  /** The source of all randomness, from 0 to 2^32 - 1. The default is 1. */
  readonly seed?: number;
  /** Each mote is switched on at a random time within this span. It outranks the topology's; the default is 100 ms. */
  readonly bootSpread?: Duration;
  /** Currents for each mote's `energy`, in place of the board's. */
  readonly currents?: Partial<Currents>;
}

export interface LinkOptions {
  /** The link's gain in dB. The default is -60. */
  readonly gain?: number;
  /** The share of frames that get through, from 0 to 1. The default is 1. */
  readonly delivery?: number;
  /** Sets only the direction from the first mote to the second. */
  readonly oneWay?: boolean;
}

/** How much too fast each of a mote's crystals is, in parts per million. */
export interface Drift {
  readonly main: number;
  /** The watch crystal, of 32,768 Hz. */
  readonly watch: number;
}

export interface SeedsOptions extends Omit<NetworkOptions, 'seed'> {
  /** The seeds, one for each run, and at most 10,000. */
  readonly seeds: readonly number[];
  /** How long each run lasts. */
  readonly duration: Duration;
  /** How many threads to use. The default is one for each processor. The results do not depend on it. */
  readonly workers?: number;
  /**
   * The path or file URL of a JavaScript module, since a function cannot go to another thread. Its default export gets
   * each `Network` before the run, to attach probes and signals. If it returns a function, that is called afterwards.
   */
  readonly prepare?: string | URL;
  /** A `Coverage` that gets the counts of all the runs. */
  readonly coverage?: Coverage;
}

/** A radio's counts of frames, acknowledgements included. */
export interface Traffic {
  readonly sent: number;
  /** Frames that reached the RXFIFO intact. */
  readonly received: number;
  /** Frames that address recognition turned down. */
  readonly filtered: number;
  /** Frames that were within range and did not arrive: the sum of `lostTo`. */
  readonly lost: number;
  readonly lostTo: {
    /** Another frame drowned this one, or was already being received. */
    readonly collision: number;
    /** The radio was off, calibrating or sending. */
    readonly notListening: number;
    /** The RXFIFO was full. */
    readonly overflow: number;
    /** Fading, or the link's delivery ratio. */
    readonly noise: number;
  };
}

export interface RadioFigures {
  /** The part of `lost` that came while the radio slept, or the mote was off. */
  readonly sleptThrough: number;
  /** The rest of `lost`, by cause. */
  readonly lostAwakeTo: Traffic['lostTo'];
  /** The share that was lost of all the frames that came while the radio was on. Null if none came. */
  readonly lossShare: number | null;
  /** The share of the mote's time with power in which the radio listened or sent. Null if it never had any. */
  readonly dutyCycle: number | null;
}

/** The options of `new Network` or of `runSeeds` say which set-up the rows are of. */
export interface CsvOptions extends NetworkOptions, Partial<Omit<SeedsOptions, keyof NetworkOptions>> {
  /**
   * Free text for the `inputs` column: what else tells these runs from others, such as the signals that `prepare`
   * attaches.
   */
  readonly inputs?: string;
  /** Whether the table starts with the columns' names. The default is true. */
  readonly header?: boolean;
}

export interface NetworkMoteReport
  extends Omit<Report, 'format' | 'board' | 'mcu' | 'clockHz' | 'cycles' | 'end'>,
    Traffic,
    RadioFigures {
  readonly id: number;
  /** The cycle at which the mote was switched on. */
  readonly bootCycle: number;
  /** The errors of the mote's crystals. Only if the topology asks for drift. */
  readonly drift?: Drift;
  readonly energy: EnergyReport;
}

/** What `--motes N --json` prints. All motes count the same cycles. */
export interface NetworkReport {
  readonly format: 1;
  readonly board: string;
  readonly mcu: string;
  readonly clockHz: number;
  readonly cycles: number;
  /** `fault` if any mote has faulted. */
  readonly end: 'elapsed' | 'fault';
  readonly seed: number;
  readonly motes: readonly NetworkMoteReport[];
  /** Warnings about the network as a whole. Each mote has its own too. */
  readonly warnings: readonly string[];
}

export interface UartServerOptions {
  /** The TCP port. The default, 0, takes any free one. */
  readonly port?: number;
  /** Which USART to serve. The default is 0. */
  readonly uart?: 0 | 1 | 2 | 3;
  /** Pulses RESET whenever a client connects, as opening an Arduino's port does. */
  readonly resetOnConnect?: boolean;
}

/** A serial port that is being served over TCP, on 127.0.0.1 only. */
export interface UartServer {
  readonly port: number;
  close(): Promise<void>;
}
