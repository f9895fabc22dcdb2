import { OutputFile } from '../../files/write.ts';
import { PcapWriter } from '../../instruments/pcap.ts';
import { beforeRestore, boardOf, checkMotes } from '../mote/boards.ts';
import type { Mote } from '../mote/mote.ts';
import type { Recording } from '../mote/types.ts';
import { checkOutput } from '../observing/trace-checks.ts';
import type { Network } from './network.ts';

/** A recorder that sorts what a network's motes do by time, and so has to hear how far they all have come. */
export interface Follower {
  /** Every mote has reached `cycle`. */
  reached(cycle: number): void;
}

const followers = new WeakMap<object, Set<Follower>>();

export function followersOf(network: object): Set<Follower> {
  const known = followers.get(network) ?? new Set();
  followers.set(network, known);
  return known;
}

/**
 * Streams the frames that are sent from now on as a pcap file, for Wireshark, to a file or to a function. For a single
 * mote the received frames are included. Restoring a snapshot ends it, since its time cannot go back.
 */
export function recordPcap(source: Mote | Network, output: string | ((bytes: Uint8Array) => void)): Recording {
  const motes = checkMotes<Mote>(source, 'recordPcap: source');
  checkOutput(output, 'recordPcap: output');
  const file = typeof output === 'string' ? new OutputFile(output) : undefined;
  const capture = startCapture(motes, typeof output === 'string' ? (bytes) => file?.write(bytes) : output);
  const end = (): void => {
    if (!followersOf(source).delete(capture)) return;
    forget();
    capture.end();
    file?.commit();
  };
  const forget = beforeRestore(motes[0], end);
  followersOf(source).add(capture);
  return { end };
}

/** Motes run ahead of each other, so with several, frames are written only up to the time given to `reached`. */
export function startCapture(motes: readonly Mote[], write: (bytes: Uint8Array) => void): Recording & Follower {
  const { machine, radio } = boardOf(motes[0]);
  const writer = new PcapWriter(motes[0].clockHz, radio.model.framing, machine.errors.guard(write));
  const alone = motes.length === 1;
  const detachers = motes.map((mote, index) =>
    boardOf(mote).radio.model.onFrame(({ cycle, direction, bytes }) => {
      if (alone || direction === 'tx') writer.add(boardOf(mote).machine.bus.crystal.toTrue(cycle), index, bytes);
      // One radio's frames cannot overtake each other.
      if (alone) writer.reached(Infinity);
    }),
  );
  return {
    reached: (cycle) => writer.reached(cycle),
    end(): void {
      for (const detach of detachers) detach();
      writer.close();
    },
  };
}
