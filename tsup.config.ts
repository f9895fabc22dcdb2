import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync, type Plugin, transformSync } from 'esbuild';
import { transform } from 'sucrase';
import { defineConfig, type Options } from 'tsup';
import { saveCodeCache, wrapProgram } from './build/code-cache.ts';
import { makeModulesLazy } from './build/lazy-modules.ts';
import { readyMadeStepper } from './build/ready-made-stepper.ts';

const BUNDLED = ['avr8js', 'elfy', 'endian-reader', 'intel-hex'];

/** elfy asks for two of Node's modules, which a browser lacks and which are slow to load. We never reach `assert`. */
const STAND_INS: Record<string, string> = {
  assert: '',
  util: 'exports.inherits = (child, parent) => Object.setPrototypeOf(child.prototype, parent.prototype);',
};

function credits(): string {
  const lines = BUNDLED.map((name) => {
    const { version, license, author } = JSON.parse(readFileSync(`node_modules/${name}/package.json`, 'utf8'));
    return ` * ${name} ${version}, ${license} licence, by ${author?.name ?? author}`;
  });
  return `/*! tossti-sim, MIT licence. This file includes:\n${lines.join('\n')}\n */`;
}

function pagePart(name: string): string {
  const entryPoints = [`src/instruments/scope/page/${name}`];
  const { outputFiles } = buildSync({ entryPoints, bundle: true, minify: true, target: 'es2022', write: false });
  return JSON.stringify(outputFiles[0].text);
}

/** The oscilloscope page carries its script and its style, so every build, and vitest, needs them as text. */
export const define = { SCOPE_PAGE_SCRIPT: pagePart('main.ts'), SCOPE_PAGE_STYLE: pagePart('style.css') };

const subcommandsApart: Plugin = {
  name: 'subcommands-apart',
  setup(build): void {
    build.onResolve({ filter: /^\.\/subcommands\.ts$/ }, () => ({ path: 'subcommands', namespace: 'apart' }));
    // Not an import(), which a script that the launcher has compiled cannot use.
    const contents = "module.exports = require(__dirname + '/subcommands.cjs');";
    build.onLoad({ filter: /./, namespace: 'apart' }, () => ({ contents }));
  },
};

const common: Options = {
  target: 'es2022',
  removeNodeProtocol: false,
  silent: true,
  define,
  // This puts constants' values where they are used, which V8 cannot do for a bundle's variables.
  minifySyntax: true,
};

/** One file with its dependencies inside. */
const selfContained: Options = {
  ...common,
  noExternal: [...BUNDLED, ...Object.keys(STAND_INS)].map((name) => new RegExp(`^${name}($|/)`)),
  banner: { js: credits() },
  esbuildPlugins: [
    {
      name: 'stand-ins',
      setup(build): void {
        build.onResolve({ filter: /^(assert|util)$/ }, ({ path, importer }) =>
          /[\\/](elfy|endian-reader)[\\/]/.test(importer) ? { path, namespace: 'stand-in' } : undefined,
        );
        build.onLoad({ filter: /./, namespace: 'stand-in' }, ({ path }) => ({ contents: STAND_INS[path] }));
      },
    },
  ],
};

const inCommonJs = { 'import.meta.dirname': '__dirname' };

/** Every run needs these, and their functions call each other all the time. */
const HOT_MODULES = /^(src\/(cpu|machine)|peripherals\/kernel)\//;

/** The launcher, the program that it starts, and the same for the worker pool's threads. */
export const bin: Options = {
  ...selfContained,
  entry: {
    cli: 'src/cli/launcher.ts',
    main: 'src/cli/main.ts',
    subcommands: 'src/cli/subcommands.ts',
    worker: 'src/worker.ts',
  },
  format: 'cjs',
  esbuildPlugins: [...(selfContained.esbuildPlugins ?? []), readyMadeStepper, subcommandsApart],
  define: { ...define, ...inCommonJs },
  plugins: [
    {
      name: 'lazy-and-small',
      renderChunk(code, { path }): { code: string } {
        const lazy = /(main|worker)\.cjs$/.test(path) ? makeModulesLazy(code, HOT_MODULES) : code;
        const { code: small } = transformSync(lazy, { minify: true, format: 'cjs', target: 'es2022' });
        return { code: small };
      },
    },
    {
      name: 'code-cache',
      buildEnd(): void {
        wrapProgram(join(this.options.outDir, 'main.cjs'));
        saveCodeCache(this.options.outDir);
      },
    },
  ],
};

export const browser: Options = {
  ...selfContained,
  entry: { browser: 'src/index.ts' },
  format: 'esm',
  platform: 'browser',
  splitting: false,
  inject: ['src/image/global-buffer.ts'],
};

const library: Options = {
  ...common,
  entry: {
    index: 'src/index.ts',
    tossti: 'src/tossti/index.ts',
    matchers: 'src/matchers/index.ts',
    vitest: 'src/matchers/vitest.ts',
    'coverage-vitest': 'src/matchers/coverage-vitest.ts',
    'coverage-jest': 'src/matchers/coverage-jest.ts',
  },
  format: ['esm', 'cjs'],
  esbuildPlugins: [readyMadeStepper],
  // In a test runner's sandbox, such as Jest's, each use of a global is a call into Node.
  banner: { js: 'const { Array, Float64Array, Int32Array, Math, Number, Uint8Array } = globalThis;' },
  // `npm run typecheck` does the checking, which would take most of the build's time.
  dts: { compilerOptions: { noCheck: true } },
  esbuildOptions(options, { format }): void {
    // The entries share one copy of each class, so that `instanceof` holds across them. Only ESM can be split.
    Object.assign(options, { format: 'esm', splitting: true });
    if (format === 'cjs') options.define = { ...options.define, ...inCommonJs };
  },
  plugins: [
    {
      name: 'common-js',
      // tsup's own conversion of split chunks turns each `?.` and `??` into a call that allocates.
      renderChunk(code): { code: string } | undefined {
        if (this.format !== 'cjs') return undefined;
        return { code: transform(code, { transforms: ['imports'], disableESTransforms: true }).code };
      },
    },
  ],
};

// The builds run side by side, so tsup's own `clean` would delete what another has just written.
export default defineConfig(() => {
  rmSync('dist', { recursive: true, force: true });
  return [bin, browser, library];
});
