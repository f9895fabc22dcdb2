/** Links as the map and its table grade them. */
import type { PicturedMote } from '../../radios/network-picture.ts';

/** The grades in the order of drawing, with the legend's words. */
export const GRADES = {
  asleep: 'only slept through',
  poor: 'under 50%',
  fair: '50 to 90%',
  good: '90% or more',
} as const;
export type Grade = keyof typeof GRADES;

export interface Link {
  readonly from: PicturedMote;
  readonly to: PicturedMote;
  readonly arrived: number;
  readonly lost: number;
  readonly slept: number;
  /** The share that arrived of the frames that came while the receiver's radio was on. */
  readonly delivery: number | null;
  readonly grade: Grade;
}

export function linksOf(motes: readonly PicturedMote[]): Link[] {
  const byId = new Map(motes.map((mote) => [mote.id, mote]));
  return motes.flatMap((to) =>
    to.links.flatMap(([sender, arrived, lost, slept]): Link[] => {
      const from = byId.get(sender);
      const delivery = arrived + lost > 0 ? arrived / (arrived + lost) : null;
      const grade = delivery === null ? 'asleep' : delivery >= 0.9 ? 'good' : delivery >= 0.5 ? 'fair' : 'poor';
      return from && from !== to ? [{ from, to, arrived, lost, slept, delivery, grade }] : [];
    }),
  );
}
