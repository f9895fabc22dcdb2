import type { Plugin } from 'esbuild';
import { stepperModule } from '../src/cpu/fast/translating/stepper.ts';
import { findMcu } from '../src/mcus/catalog.ts';
import type { Mcu } from '../src/mcus/mcu.ts';

/** Puts the steppers into the build, since writing one would take a fifth of the start-up. */
export const readyMadeStepper: Plugin = {
  name: 'ready-made-stepper',
  setup(build): void {
    const [narrow, wide] = ['atmega128', 'atmega2560'].map((name) =>
      Buffer.from(stepperModule((findMcu(name) as Mcu).core)).toString('base64'),
    );
    // A test environment that imitates a browser may have no Buffer.
    const contents = `const wide = () => '${wide}';
      export const readyMadeStepper = (pcBytes) => globalThis.Buffer?.from(pcBytes === 2 ? '${narrow}' : wide(), 'base64');`;
    build.onLoad({ filter: /[\\/]cpu[\\/]fast[\\/]running[\\/]ready-made\.ts$/ }, () => ({ contents }));
  },
};
