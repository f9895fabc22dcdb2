import { InputError } from '../../errors.ts';
import { MAX_SEED } from '../../network/random.ts';
import { MAX_MOTES } from '../../network/topology.ts';
import { parseInteger } from '../arguments.ts';
import { defineFeature, type Simulation } from '../feature.ts';
import { manyMotes } from '../many-motes.ts';
import { runEachSeed } from '../seeds.ts';
import { singleMote } from '../single-mote.ts';

export const network = defineFeature({
  flags: {
    motes: { value: 'N', help: `Run a network of N motes, up to ${MAX_MOTES}, with ids from 1` },
    topology: {
      value: 'FILE',
      help: "Run a network with the file's positions, links and images. If every mote has one, FIRMWARE may be left out",
    },
    seed: { value: 'N', help: "Where all of a network's randomness comes from. The default is 1" },
  },

  async simulate(values, request): Promise<Simulation> {
    const seed = values.seed === undefined ? undefined : parseInteger('--seed', values.seed, 0, MAX_SEED);
    const motes = values.motes === undefined ? undefined : parseInteger('--motes', values.motes, 1, MAX_MOTES);
    if (motes === undefined && values.topology === undefined) return singleMote(request);
    return manyMotes(request, { motes, seed, topology: values.topology });
  },

  attach(_values, { simulation, protect }): undefined {
    for (const path of simulation.inputs ?? []) protect(path);
  },
});

export const seeds = defineFeature({
  flags: {
    seeds: { value: 'LIST', help: 'Run the network once for each seed, side by side: 20 (the first 20), 5-9 or 3,7' },
    workers: { value: 'N', help: 'How many of --seeds run at once. The default is one for each processor' },
  },

  async takeOver(values, request): Promise<number> {
    if (values.seeds === undefined) throw new InputError('--workers goes with --seeds: one network runs on one thread');
    return runEachSeed(request, values, { seeds: values.seeds, workers: values.workers });
  },
});
