import { nodeFs, nodePath } from './builtins.ts';

/** The path of a file that ships with the package, from its root: `packagePath('firmware/examples/beacon.hex')`. */
export function packagePath(...parts: string[]): string {
  const { dirname, join } = nodePath();
  // In the CommonJS builds, `import.meta.dirname` becomes __dirname.
  let folder: string = import.meta.dirname;
  while (!nodeFs().existsSync(join(folder, 'package.json'))) {
    if (folder === dirname(folder)) throw new Error('the files that ship with tossti-sim are not beside its code');
    folder = dirname(folder);
  }
  return join(folder, ...parts);
}
