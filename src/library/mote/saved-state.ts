/**
 * Saves a graph of objects, and puts it back in place. Nothing is cloned, so the closures that hold these objects stay
 * right. What only a closure or a `#private` name holds is not seen. Whatever has not changed since the last save is
 * shared with it, so each further save takes memory only for the changes.
 */
import { isHistory } from '../../machine/history.ts';
import { copyInPages, PAGE_LENGTH, type Pages } from './pages.ts';

type Fields = Record<string, unknown>;

/** One object's contents: its bytes, its elements, or its keys followed by its values. */
interface SavedObject {
  readonly object: object;
  readonly pages: Pages<Uint8Array> | Pages<unknown[]>;
}

export type SavedState = Pages<SavedObject[]>;

function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

function contentsOf(object: object): unknown[] {
  if (Array.isArray(object)) return object;
  if (object instanceof Set) return [...object];
  if (object instanceof Map) return [...object.keys(), ...object.values()];
  return (Object.keys(object) as unknown[]).concat(Object.values(object));
}

function refill(object: object, contents: readonly unknown[]): void {
  const keys = contents.length / 2;
  if (Array.isArray(object)) {
    if (object.length !== contents.length) object.length = contents.length;
    for (let i = 0; i < contents.length; i++) if (!Object.is(object[i], contents[i])) object[i] = contents[i];
  } else if (object instanceof Set) {
    object.clear();
    for (const value of contents) object.add(value);
  } else if (object instanceof Map) {
    object.clear();
    for (let i = 0; i < keys; i++) object.set(contents[i], contents[keys + i]);
  } else {
    const fields = object as Fields;
    const names = contents.slice(0, keys) as string[];
    for (const [i, name] of Object.keys(fields).entries()) {
      if (name !== names[i] && !names.includes(name)) delete fields[name];
    }
    for (let i = 0; i < keys; i++) {
      if (!Object.is(fields[names[i]], contents[keys + i])) fields[names[i]] = contents[keys + i];
    }
  }
}

export function restoreState(state: SavedState): void {
  for (const { object, pages } of state.flat()) {
    if (ArrayBuffer.isView(object)) {
      const bytes = bytesOf(object);
      for (const [i, page] of pages.entries()) bytes.set(page as Uint8Array, i * PAGE_LENGTH);
    } else {
      const lists = pages as Pages<unknown[]>;
      refill(object, lists.length === 1 ? lists[0] : ([] as unknown[]).concat(...lists));
    }
  }
}

/** Saves one graph again and again. */
export class StateSaver {
  private latest = new Map<object, SavedObject>();
  private state: SavedState | undefined = undefined;

  /** Saves every object that `roots` reach, but for those that `isFixed` picks out and what only they reach. */
  save(roots: readonly object[], isFixed: (object: object) => boolean): SavedState {
    const objects = new Set<object>(roots);
    const found = (value: unknown): void => {
      if (typeof value === 'object' && value !== null && !isFixed(value)) objects.add(value);
    };
    const saved = new Map<object, SavedObject>();
    // A set's iterator also visits what is added on the way.
    for (const object of objects) saved.set(object, this.saveObject(object, found));
    this.latest = saved;
    this.state = copyInPages([...saved.values()], this.state);
    return this.state;
  }

  private saveObject(object: object, found: (value: unknown) => void): SavedObject {
    const earlier = this.latest.get(object);
    let pages: SavedObject['pages'];
    if (ArrayBuffer.isView(object)) {
      pages = copyInPages(bytesOf(object), earlier?.pages as Pages<Uint8Array>);
    } else {
      const contents = contentsOf(object);
      if (!isHistory(object)) contents.forEach(found);
      pages = copyInPages(contents, earlier?.pages as Pages<unknown[]>);
    }
    return pages === earlier?.pages ? earlier : { object, pages };
  }
}
