import { checkDuration, checkNumber, checkOptions } from '../../arguments.ts';
import { InputError } from '../../errors.ts';
import type { Duration } from '../../text/duration.ts';
import { advance } from '../mote/advance.ts';
import { boardOf, checkMote } from '../mote/boards.ts';
import { FirmwareFault } from '../mote/firmware-fault.ts';
import type { Mote } from '../mote/mote.ts';
import type { RunEnd } from '../mote/types.ts';
import type { Network } from '../network/network.ts';
import { serveInNetwork } from './debug-in-network.ts';

export interface GdbOptions {
  /** The TCP port, on 127.0.0.1. The default, 0, takes any free one. */
  readonly port?: number;
  /** How long GDB may run the mote, in all. By default there is no limit. */
  readonly duration?: Duration;
  /** For a mote of a network: the network, which runs and stops with it. */
  readonly network?: Network;
}

export interface GdbServer {
  readonly port: number;
  /** Resolves when the mote is yours to run again. `stopped`: GDB killed it, or `close` was called. */
  readonly finished: Promise<RunEnd | 'fault' | 'detached'>;
  close(): void;
}

/** Hands a mote, as it stands, to avr-gdb: `target remote :PORT`. It needs Node. */
export async function serveGdb(mote: Mote, options: GdbOptions = {}): Promise<GdbServer> {
  checkMote(mote, 'serveGdb: mote');
  const { port = 0, duration, network } = checkOptions(options, 'serveGdb: options', ['port', 'duration', 'network']);
  checkNumber(port, 'serveGdb: options.port');
  if (network === undefined ? 'id' in mote : !Object(network).motes?.includes(mote)) {
    throw new InputError('serveGdb takes a single mote, or one of a network with that network as options.network');
  }
  const until =
    duration === undefined
      ? Infinity
      : mote.cycles + checkDuration(duration, 'serveGdb: options.duration', mote.clockHz);
  const { GdbStub } = await import('../../gdb/server.ts');
  const stub = await GdbStub.listen(boardOf(mote), port);
  const finished = network
    ? serveInNetwork(stub, mote, network, (cycle) => runTo(network, cycle), until)
    : stub.serve((cycle) => advance(mote, cycle, true), until);
  return { port: stub.port, finished, close: () => stub.close() };
}

/** A mote's fault is in its report, and the others run on. */
function runTo(network: Network, cycle: number): 'elapsed' {
  try {
    network.run(cycle - network.cycles);
  } catch (error) {
    if (!(error instanceof FirmwareFault)) throw error;
  }
  return 'elapsed';
}
