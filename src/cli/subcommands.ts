/** The build makes this a file of its own, so that the run command does not have to load it. */
import type { CommandName } from './commands.ts';
import { statusOf } from './failure.ts';

const MODULES: Readonly<Record<CommandName, () => Promise<{ main(args: string[]): Promise<number> }>>> = {
  optimize: () => import('./optimize.ts'),
  build: () => import('./build.ts'),
  integrate: () => import('./integrate.ts'),
  analyze: () => import('./analyze.ts'),
  paper: () => import('./paper.ts'),
};

/** This bundle has its own copy of `InputError`, and so reports its own errors. */
export function runSubcommand(name: CommandName, args: string[]): Promise<number> {
  return statusOf(async () => (await MODULES[name]()).main(args));
}
