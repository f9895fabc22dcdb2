/** `tossti-sim test FIRMWARE`: the run command, with a verdict in place of the report. */
import { InputError } from '../errors.ts';
import { packagePath } from '../files/package-root.ts';
import { defaultDuration } from '../library/verdict/judge.ts';
import { quote } from '../text/printable.ts';
import { type Command, type Flags, formatHelp, parseArguments, type Values } from './arguments.ts';
import { COMMAND as RUN, main as run, start } from './run.ts';
import { print } from './terminal.ts';
import { namesStandardStream } from './uart/files.ts';

const OWN_FLAGS = {
  expect: { value: 'TEXT', repeat: true, help: 'Pass once the firmware has printed each of these, in order' },
  reject: { value: 'TEXT', repeat: true, help: 'Fail if the firmware prints this' },
  budget: {
    value: 'TARGET=TIME',
    repeat: true,
    help:
      "Fail if TARGET takes longer, or never occurs: a function, an interrupt's handler, a pin's high pulse, low:PIN, " +
      'delay:FROM,TO, latency:INTERRUPT, latency:any or interrupts-off',
  },
  junit: { value: 'FILE', help: 'Write the verdict as JUnit XML, with a case for each Unity test and each budget' },
  duration: {
    ...RUN.flags.duration,
    help: 'How long to wait for a verdict: 60s by default, or 5s with --budget and no --expect',
  },
} as const satisfies Flags;

const COMMAND: Command<typeof RUN.flags | typeof OWN_FLAGS> = {
  usage: 'tossti-sim test FIRMWARE [options]',
  summary:
    "Runs firmware, prints its output and gives a verdict. A pass is an exit with 0, Unity's summary with no failure, " +
    'all that --expect names, or with only budgets the end of the duration. Anything else fails.',
  flags: { ...RUN.flags, ...OWN_FLAGS },
  groups: { 'The verdict': ['expect', 'reject', 'budget', 'junit'], ...RUN.groups },
};

export async function main(args: string[]): Promise<number> {
  const parsed = parseArguments(args, COMMAND);
  const values = parsed.values as Values<typeof RUN.flags & typeof OWN_FLAGS>;
  if (parsed.help) {
    const status = 'Exit status: 0 the test passed; 1 it failed; 2 bad arguments, or a file that cannot be used.';
    print(formatHelp({ ...COMMAND, notes: `${status}\nThe manual: ${packagePath('docs/verdicts.md')}` }));
    return 0;
  }
  if (values.version) return run(['--version']);
  const { expect, reject, junit } = values;
  const test = {
    expect,
    reject,
    junit,
    budgets: values.budget.map(splitBudget),
    failOnWarning: values['fail-on-warning'],
  };
  const { seeds, 'uart-out': saved } = values as Record<string, unknown>;
  // The firmware's output is shown, unless `--uart-out` already prints it or it would come from many runs at once.
  const follow = !seeds && !namesStandardStream(saved);
  const runValues = { ...values, follow: follow || (values as Record<string, unknown>).follow };
  return start(parsed.positionals, runValues, COMMAND as Command, { test, duration: defaultDuration(test) });
}

/** Splits at the last equals sign, since a C++ operator's name may have one. */
function splitBudget(text: string): [string, string] {
  const at = text.lastIndexOf('=');
  if (at > 0 && at < text.length - 1) return [text.slice(0, at), text.slice(at + 1)];
  throw new InputError(`--budget takes TARGET=TIME, as in checksum=50us or PC0=1ms, not ${quote(text)}`);
}
