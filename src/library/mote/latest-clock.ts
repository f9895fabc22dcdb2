/**
 * The clock rate of the mote that ran last. The matchers need it when they are given a frame or a bare number of
 * cycles.
 */
import { DEFAULT_BOARD } from '../../boards/catalog.ts';

/** Global, because a test may have the library as CommonJS and the matchers as a module. */
const KEY = Symbol.for('tossti-sim.latestClock');
const shared = globalThis as { [KEY]?: { hz: number } };
shared[KEY] ??= { hz: DEFAULT_BOARD.clockHz };

export const latestClock: { hz: number } = shared[KEY];
