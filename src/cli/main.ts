import { InputError } from '../errors.ts';
import { nodeFs } from '../files/builtins.ts';
import { didYouMean } from '../text/suggest.ts';
import { COMMANDS, type CommandName } from './commands.ts';
import { statusOf } from './failure.ts';
import { main as run } from './run.ts';
import { main as test } from './test.ts';

async function dispatch(args: string[]): Promise<number> {
  const [first = '', ...rest] = args;
  // `test` is the run command with a verdict, so it is in the same bundle. An image may have that name too.
  if (first === 'test') return isImage(first, rest) ? run(args) : test(rest);
  if (Object.hasOwn(COMMANDS, first))
    return (await import('./subcommands.ts')).runSubcommand(first as CommandName, rest);
  const isWord = /^[a-z]+$/i.test(first) && !nodeFs().existsSync(first);
  if (isWord && (first === 'help' || first === 'version')) return dispatch([...rest, `--${first}`]);
  if (isWord && first === 'run') return run(rest);
  const suggestion = isWord && didYouMean(first, Object.keys(COMMANDS));
  if (suggestion) throw new InputError(`${first}: no such file or command.${suggestion}`);
  return run(args);
}

function isImage(name: string, [next = '-']: readonly string[]): boolean {
  return next.startsWith('-') && nodeFs().statSync(name, { throwIfNoEntry: false })?.isFile() === true;
}

statusOf(() => dispatch(process.argv.slice(2))).then((status) => {
  process.exitCode = status;
  // With nothing left to write, this spares Node's tidying up.
  if (process.getActiveResourcesInfo().length === 0) process.exit();
});
