/** What a file's name really leads to: another name, or a descriptor that the process was started with. */
import type { BigIntStats } from 'node:fs';
import { nodeFs, nodePath } from './builtins.ts';

export const STDIN = 0;
export const STDOUT = 1;
export const STDERR = 2;

/** As many symbolic links as Linux follows. */
const MAX_LINKS = 40;
const DESCRIPTOR_PATH = /^\/(?:dev|proc\/(\d+)(?:\/task\/\d+)?)\/fd\/(\d+)$/;

/** A file's status. Undefined if it cannot be had: whoever opens the file will say why. */
export function statusOfFile(file: string | number): BigIntStats | undefined {
  try {
    const options = { bigint: true } as const;
    return typeof file === 'number' ? nodeFs().fstatSync(file, options) : nodeFs().statSync(file, options);
  } catch {
    return undefined;
  }
}

export const isPipe = (status: BigIntStats | undefined): boolean => !!status && (status.isFIFO() || status.isSocket());

/** Equal for two names of one file or pipe. A device has none, since any number of outputs may go to it. */
export function identityOf(file: string | number): string | undefined {
  const status = statusOfFile(file);
  return status?.ino && (status.isFile() || isPipe(status)) ? `${status.dev}:${status.ino}` : undefined;
}

/** Follows symbolic links, also to a file that is yet to be made. `/dev/stdout`, `/dev/fd/3` and the like give a number. */
export function destinationOf(path: string): string | number {
  const fs = nodeFs();
  const { basename, dirname, isAbsolute, join } = nodePath();
  let place = path;
  try {
    for (let links = 0; links < MAX_LINKS; links++) {
      const folder = fs.realpathSync.native(dirname(place));
      place = join(folder, basename(place));
      const [, owner = process.pid, descriptor] = DESCRIPTOR_PATH.exec(place) ?? [];
      if (descriptor) return Number(owner) === process.pid ? Number(descriptor) : place;
      const target = fs.readlinkSync(place);
      place = isAbsolute(target) ? target : `${folder}/${target}`;
    }
  } catch {
    // `place` is not a link, so it is the destination.
  }
  return place;
}

/** Whether a descriptor is one that Node has opened for itself, from 3 up, where the shell had left the number free. */
export function isNodesOwn(descriptor: number): boolean {
  if (descriptor <= STDERR || process.platform !== 'linux') return false;
  const fs = nodeFs();
  const link = (name: string | number): string | undefined => {
    try {
      return `${fs.readlinkSync(`/proc/self/fd/${name}`)} ${fs.lstatSync(`/proc/self/fd/${name}`).mode}`;
    } catch {
      return undefined;
    }
  };
  const [target, mode] = link(descriptor)?.split(' ') ?? [];
  if (!target?.startsWith('pipe:')) return target?.startsWith('anon_inode:') ?? false;
  // Of its own pipes, Node holds both ends.
  const others = fs.readdirSync('/proc/self/fd').map(link);
  return others.some((other) => other?.startsWith(`${target} `) && !other.endsWith(` ${mode}`));
}
