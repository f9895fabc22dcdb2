/** All that a network knows of a radio chip, and what passes between radios. Times are in board cycles. */
import type { Noise } from './noise.ts';
import type { Tally } from './tally.ts';

export const milliwatts = (dbm: number): number => 10 ** (dbm / 10);
export const decibels = (ratio: number): number => 10 * Math.log10(ratio);

/** The figures that decide how far a signal is worth carrying. */
export interface PhysicalLayer {
  /** The receiver's own noise. */
  readonly noiseDbm: number;
  /** The weakest signal that can be read over that noise. */
  readonly sensitivityDbm: number;
  /** With bit errors, nothing is read from a signal that is less far above noise and interference than this. */
  readonly leastSnrDb: number;
  /** The strongest output. */
  readonly maxDbm: number;
}

/** What a network tells a radio of its place. */
export interface Surroundings {
  /** The noise at the antenna, in place of the receiver's own. */
  readonly noise: Noise | undefined;
  /** Whether bits go wrong by chance near the threshold, by the physical layer's formula. */
  readonly bitErrors: boolean;
  /** The seed for whatever else is random in this receiver. */
  readonly seed: number;
}

/** One burst of carrier. The sender fills it in as it goes. What it carries is known only to chips of its kind. */
export interface Burst {
  readonly start: number;
  /** When the carrier stops. Infinity until that is known. */
  end: number;
  /** The sender's output power. */
  readonly dbm: number;
}

/** What became of a frame at one receiver. `faded` is lost to noise, and `foreign` was not this receiver's to lose. */
export type Fate = 'received' | 'filtered' | 'collided' | 'missed' | 'overflowed' | 'faded' | 'foreign';

/** A burst as one antenna gets it. */
export class Signal<Sent extends Burst = Burst> {
  readonly milliwatts: number;
  /** Whether other signals, more than noise, have stood in this one's way. */
  crowded = false;
  /** Whether the signal goes uncounted, because the receiver has locked on to an identical frame. */
  spare = false;

  constructor(
    readonly transmission: Sent,
    dbm: number,
    /** Orders signals that start on the same cycle. */
    readonly sender: number,
    /** The seed for what is read in the signal's place when it is drowned. */
    readonly noise: number,
    /** What the signal counts as if nothing more happens to it. Only one that arrives as `missed` can be read. */
    public fate: Fate = 'missed',
  ) {
    this.milliwatts = milliwatts(dbm);
  }
}

/** A radio's counts of frames, acknowledgements included. */
export interface RadioCounts {
  readonly sent: number;
  /** Frames that arrived intact. */
  readonly received: number;
  /** Frames that address recognition turned down. */
  readonly filtered: number;
  /** Frames that were within range and did not arrive: the sum of `lostTo`. */
  readonly lost: number;
  readonly lostTo: {
    /** Another signal drowned the frame, or was already being received. */
    readonly collision: number;
    /** The radio was off, calibrating or sending. */
    readonly notListening: number;
    /** The receiver's buffer was full. */
    readonly overflow: number;
    /** The link lost the frame, or noise drowned it. */
    readonly noise: number;
  };
}

export interface RadioFrame {
  /** When the frame's start-of-frame delimiter ended. */
  readonly cycle: number;
  readonly direction: 'tx' | 'rx';
  /** The frame with its check sequence. For IEEE 802.15.4 that is the MPDU. */
  readonly bytes: Uint8Array;
}

/** The radios of one network are of one kind, so each hears only bursts that it knows. */
export interface Radio<Sent extends Burst = Burst> {
  readonly physicalLayer: PhysicalLayer;
  /** The least time from a command to start sending until another radio can tell. */
  readonly lookahead: number;
  /** Nothing on the air before this cycle can affect the radio. It is set well ahead, and is Infinity while it sends. */
  readonly listeningFrom: number;
  /** What is being sent, from the command on. One burst may follow another with no gap. */
  readonly transmission: Sent | undefined;
  readonly counts: RadioCounts;

  /** Called once, before time starts. */
  place(surroundings: Surroundings): void;
  /** Calls `listener` whenever `transmission` or `listeningFrom` may have changed, until the result is called. */
  onModeChange(listener: () => void): () => void;
  /** Calls `listener` at the end of each frame that is sent or received, until the result is called. */
  onFrame(listener: (frame: RadioFrame) => void): () => void;
  /** Another radio's burst in this one's cycles, of which `ratio` make one of the sender's. */
  retime(sent: Sent, ratio: number): Sent;
  /**
   * The paths have changed at `cycle`. A carrier that has no end and no data goes on as a new burst, over the new
   * paths.
   */
  renewCarrier?(cycle: number): void;
  /** While the radio listens, a signal has to be announced before it arrives. */
  hear(signal: Signal<Sent>): void;
  /** The end of a signal that was announced without one is now known. */
  signalEnded(): void;
}

/** Board cycles so far in each state that has a supply current of its own. In the rest, the chip had no supply. */
export interface PowerUse {
  readonly powerDown: number;
  readonly idle: number;
  readonly receive: number;
  readonly transmit: number;
  /** These two states' currents vary. So many cycles at the current in the board's table would draw the same charge. */
  readonly idleCharge: number;
  readonly transmitCharge: number;
}

export interface InjectOptions {
  /** The power at the antenna, in dBm. The default is -60. */
  readonly dbm?: number;
  /** The board cycle at which the preamble begins. The default is at once, or a turnaround after the last injected frame. */
  readonly at?: number;
  /** Sent in place of the right check sequence. */
  readonly fcs?: number;
}

/** What a capture file has to know of a radio's frames. */
export interface Framing {
  /** pcap's number for the format. */
  readonly linkType: number;
  readonly maxBytes: number;
  /** A frame is stamped with its delimiter but known only at its end, which is at most this much later. */
  readonly longestSeconds: number;
}

/** A radio as its own mote's instruments see it. */
export interface RadioChip<Sent extends Burst = Burst> extends Radio<Sent> {
  readonly framing: Framing;
  readonly powerUse: PowerUse;
  /** What became of the frames that have passed. It is up to date once `counts` has been read. */
  readonly tally: Tally;
  /** Puts a frame, given without its check sequence, on the radio's channel. Returns the cycle at which it is over. */
  inject(frame: ArrayLike<number>, options?: InjectOptions): number;
}
