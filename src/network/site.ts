/** The noise where one mote stands, and from that the weakest signals that matter there. */
import type { Crystal } from '../../peripherals/kernel/crystal.ts';
import { Noise } from '../../peripherals/kernel/noise.ts';
import { milliwatts, type PhysicalLayer, type Surroundings } from '../../peripherals/kernel/radio.ts';
import type { NoiseTrace } from './noise-trace.ts';
import { draw, Purpose, uniform } from './random.ts';
import type { Layout, MotePlan } from './topology.ts';

/** What the sites of a network have in common. */
export interface Field {
  readonly layout: Layout;
  /** The noise traces, by their paths as the topology gives them. */
  readonly traces: ReadonlyMap<string, NoiseTrace>;
  readonly seed: number;
  readonly clockHz: number;
  /** The crystal of each of the layout's motes. */
  readonly crystals: readonly Crystal[];
  readonly physicalLayer: PhysicalLayer;
}

export interface Site extends Surroundings {
  /** A weaker frame is out of range: it could not be read even at the quietest moment. */
  readonly rangeDbm: number;
  /** A weaker signal is under the noise, and is left out. */
  readonly audibleDbm: number;
}

interface Background {
  readonly level: ConstructorParameters<typeof Noise>[1];
  readonly quietestDbm: number;
  readonly floorDbm: number;
}

export function siteOf(mote: MotePlan, field: Field, { rate }: Crystal): Site {
  const { noiseDbm, sensitivityDbm, leastSnrDb } = field.physicalLayer;
  const { bitErrors = false } = field.layout;
  const background = backgroundOf(mote, field);
  const margin = bitErrors ? leastSnrDb : sensitivityDbm - noiseDbm;
  // Loud noise does not shrink the range, so that the frames which it drowns are counted as lost.
  const rangeDbm = Math.min(noiseDbm, background?.quietestDbm ?? noiseDbm) + margin;
  return {
    noise: background && new Noise(field.clockHz * rate, background.level),
    bitErrors,
    seed: draw(field.seed, Purpose.Receiver, mote.id),
    rangeDbm,
    audibleDbm: Math.min(rangeDbm, noiseDbm, background?.floorDbm ?? noiseDbm),
  };
}

function backgroundOf({ id, noise, trace }: MotePlan, { layout, traces, seed }: Field): Background | undefined {
  const file = trace ?? layout.trace;
  if (file) {
    const { milliwatts: readings, quietestDbm } = traces.get(file.path) as NoiseTrace;
    const first = Math.floor(uniform(draw(seed, Purpose.TraceStart, id)) * readings.length);
    return { level: (step) => readings[(first + step) % readings.length], quietestDbm, floorDbm: quietestDbm };
  }
  if (!noise) return undefined;
  const { floor, spread } = noise;
  const drawn = (step: number): number =>
    milliwatts(floor + spread * (2 * uniform(draw(seed, Purpose.Floor, id, step | 0)) - 1));
  return { level: spread > 0 ? drawn : milliwatts(floor), quietestDbm: floor - spread, floorDbm: floor };
}
