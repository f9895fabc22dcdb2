/** A network's report for people. */
import type { EnergyReport } from '../../instruments/energy-types.ts';
import type { Mote } from '../../library/mote/mote.ts';
import { radioFigures } from '../../library/network/figures.ts';
import type { NetworkMote } from '../../library/network/mote.ts';
import type { Network } from '../../library/network/network.ts';
import type { Traffic } from '../../library/network/types.ts';
import { formatDuration } from '../../text/duration.ts';
import { formatCount, formatShare, plural } from '../../text/numbers.ts';
import { formatTable } from '../../text/table.ts';
import type { Ending, Section } from '../feature.ts';
import { ALIGNMENT, cellsOf, figuresOf, HEADINGS, totalOf } from './figures.ts';
import { headline } from './mote.ts';
import { powerSections } from './power.ts';
import { probeSection } from './probe.ts';
import { uartSections } from './uart.ts';

/** At most this many motes get their probes, UARTs and the like printed. */
const MAX_DETAILED = 10;

const CAUSES: Readonly<Record<keyof Traffic['lostTo'], string>> = {
  collision: 'in collisions',
  notListening: 'while the radio was sending or restarting',
  overflow: 'to a full RXFIFO',
  noise: 'on the link',
};

export function networkSections(
  path: string,
  network: Network,
  end: Ending,
  extras: (mote: Mote) => Section[],
  energyOf: (mote: NetworkMote) => EnergyReport,
): Section[] {
  const { motes, seed } = network;
  const detailed = motes.map((mote) => detailSections(mote, extras)).filter((sections) => sections.length > 0);
  const more = detailed.length - MAX_DETAILED;
  return [
    // The other motes run on after one has faulted, so the run has still lasted its time.
    headline(
      path,
      network,
      end === 'fault' ? 'elapsed' : end,
      ` on ${plural(motes.length, 'mote')}, with seed ${seed}`,
    ),
    trafficSection(motes, energyOf),
    ...resetSections(motes),
    ...detailed.slice(0, MAX_DETAILED).flat(),
    ...(more > 0 ? [[`... and ${plural(more, 'more mote')}: --json has them all`]] : []),
  ];
}

function trafficSection(motes: readonly NetworkMote[], energyOf: (mote: NetworkMote) => EnergyReport): Section {
  const results = motes.map((mote) => {
    const energy = energyOf(mote);
    return { ...radioFigures(mote, energy), energy };
  });
  const figures = results.map(figuresOf);
  const rows = [
    ['mote', ...HEADINGS],
    ...motes.map((mote, i) => [String(mote.id), ...cellsOf(figures[i]), powerRemark(mote)]),
    ['all', ...cellsOf(totalOf(figures))],
  ];
  const losses = Object.entries(CAUSES).flatMap(([cause, words]) => {
    const count = results.reduce((sum, { lostAwakeTo }) => sum + lostAwakeTo[cause as keyof typeof CAUSES], 0);
    return count > 0 ? [`${formatCount(count)} ${words}`] : [];
  });
  return [...formatTable(rows, `r${ALIGNMENT}l`), ...(losses.length > 0 ? ['', `Lost: ${losses.join(', ')}.`] : [])];
}

function powerRemark({ power: { battery, cuts, offCycles }, clockHz }: NetworkMote): string {
  if (typeof battery?.emptyAt === 'number') return `ran out at ${formatDuration(battery.emptyAt, clockHz)}`;
  const off = cuts > 0 && `off for ${formatDuration(offCycles, clockHz)}`;
  const left = battery && `${formatShare(battery.leftMilliampHours / battery.milliampHours)} of battery left`;
  return [off, left].filter(Boolean).join(', ');
}

function resetSections(motes: readonly NetworkMote[]): Section[] {
  const reset = motes.map(({ id, cpu }) => ({ id, count: cpu.resets })).filter(({ count }) => count > 0);
  if (reset.length === 0) return [];
  const listed = reset.slice(0, MAX_DETAILED).map(({ id, count }) => `${formatCount(count)} of mote ${id}`);
  const more = reset.length - listed.length;
  return [
    [`Resets since power-on: ${listed.join(', ')}${more > 0 ? `, and some of ${plural(more, 'more mote')}` : ''}`],
  ];
}

function detailSections(mote: NetworkMote, extras: (mote: Mote) => Section[]): Section[] {
  const { fault, probes } = mote;
  const sections = [
    ...(fault ? [[`Fault: ${fault.message}`]] : []),
    // Only torn writes need a section. The table has the rest of what the power did.
    ...(mote.power.torn.length > 0 ? powerSections(mote.power, mote.clockHz) : []),
    ...probes.map((probe) => probeSection(probe.toJSON(), mote.report())),
    ...uartSections(mote),
    ...extras(mote),
  ];
  return sections.map(([title, ...rest]) => [`Mote ${mote.id}, ${title}`, ...rest]);
}
