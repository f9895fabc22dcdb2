/**
 * Gabow's search for strongly connected components: the sets of places that can all reach each other. It runs over all
 * the code that is executed, before V8 has optimised it, so it makes few objects.
 */

const DONE = -1;

/**
 * Calls `found` for each component that `start` leads to, after those that the component leads to. `successors` has to
 * give a new array.
 */
export function findComponents(
  start: number,
  successors: (place: number) => number[],
  found: (members: number[]) => void,
): void {
  /** The places whose component is not complete, and each one's index among them. */
  const open: number[] = [];
  const indexes = new Map<number, number>();
  /** The indexes at which a component may begin. */
  const roots: number[] = [];
  /** The way from `start`: each place's index, and the successors that it has left. */
  const way: number[] = [];
  const left: number[][] = [];
  for (let next: number | undefined = start; ; next = left[left.length - 1].pop()) {
    if (next === undefined) {
      const index = way.pop() as number;
      left.pop();
      if (roots[roots.length - 1] === index) {
        const members = open.splice(roots.pop() as number);
        for (let i = 0; i < members.length; i++) indexes.set(members[i], DONE);
        found(members);
      }
      if (way.length === 0) return;
      continue;
    }
    const index = indexes.get(next);
    if (index === undefined) {
      indexes.set(next, open.length);
      roots.push(open.length);
      way.push(open.length);
      open.push(next);
      left.push(successors(next));
    } else if (index !== DONE) {
      while (roots[roots.length - 1] > index) roots.pop();
    }
  }
}
