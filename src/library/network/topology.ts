import { refuse } from '../../arguments.ts';
import { InputError } from '../../errors.ts';
import { nodePath } from '../../files/builtins.ts';
import { readInput } from '../../files/read.ts';
import type { Firmware } from '../../image/firmware.ts';
import { MAX_READINGS, MAX_TRACE_BYTES, type NoiseTrace, parseNoiseTrace } from '../../network/noise-trace.ts';
import type { Layout, NamedFile } from '../../network/topology.ts';
import { MAX_TOPOLOGY_BYTES, parseLayout } from '../../network/topology-file.ts';
import { placeIn } from '../../text/place.ts';
import { quote } from '../../text/printable.ts';
import { readFirmware } from '../loading/load-firmware.ts';
import { checkPathOrUrl } from '../loading/path.ts';
import type { Topology } from './types.ts';

export interface TopologyContents {
  readonly layout: Layout;
  /** The images that the file names, by their paths as it gives them. */
  readonly images: ReadonlyMap<string, Firmware>;
  readonly traces: ReadonlyMap<string, NoiseTrace>;
  /** The topology file and those that it names, as they were opened. */
  readonly files: readonly string[];
}

const loaded = new WeakMap<Topology, TopologyContents>();

/** Reads a topology file, and the images and noise traces that it names, which are found from the file's own folder. */
export async function loadTopology(path: string): Promise<Topology> {
  const file = checkPathOrUrl(path, 'loadTopology: path');
  return topologyOf(withFiles(parseLayout(readInput(file, MAX_TOPOLOGY_BYTES, 'a topology'), file), file));
}

export function topologyOf(contents: TopologyContents): Topology {
  const topology: Topology = { name: contents.files[0], ids: contents.layout.motes.map(({ id }) => id) };
  loaded.set(topology, contents);
  return topology;
}

export function contentsOf(topology: Topology | string): TopologyContents {
  // A single word is likely a file's name, since every statement but `bit-errors` has at least two.
  if (typeof topology === 'string' && /^(?!bit-errors$)\S+$/i.test(topology)) {
    throw new InputError(
      `a string is a topology's text. For the file ${quote(topology)}, use await loadTopology(path)`,
    );
  }
  if (typeof topology === 'string') return withFiles(parseLayout(topology, 'topology'), 'topology');
  return (
    loaded.get(topology) ??
    refuse(topology, 'options.topology', "a topology file's text, or what `await loadTopology(path)` gives")
  );
}

function withFiles(layout: Layout, name: string): TopologyContents {
  const images = new Map<string, Firmware>();
  const traces = new Map<string, NoiseTrace>();
  const files = [name];
  const load = <Contents>(
    named: NamedFile | undefined,
    into: Map<string, Contents>,
    read: (file: string) => Contents,
  ): void => {
    if (!named || into.has(named.path)) return;
    try {
      const { dirname, isAbsolute, join } = nodePath();
      const path = named.path.replaceAll('\\', '/');
      const file = isAbsolute(path) ? path : join(dirname(name), path);
      into.set(named.path, read(file));
      files.push(file);
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${placeIn(name, named.line)}: ${error.message}`) : error;
    }
  };
  let room = MAX_READINGS;
  const readTrace = (file: string): NoiseTrace => {
    const trace = parseNoiseTrace(readInput(file, MAX_TRACE_BYTES, 'a noise trace'), file, room);
    room -= trace.milliwatts.length;
    return trace;
  };
  for (const { image } of layout.motes) load(image, images, readFirmware);
  for (const { trace } of [layout, ...layout.motes]) load(trace, traces, readTrace);
  return { layout, images, traces, files };
}
