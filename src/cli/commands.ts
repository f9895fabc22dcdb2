/** Each command's summary, by the word that starts the command line. Any other word there is for the run command. */
export const COMMANDS = {
  test: 'Run firmware that tests itself, and give a verdict',
  optimize: 'Make a TinyOS app.c sleep sooner, by integrating its tasks',
  build: 'Build a TinyOS app.c under a TOSSTI scheduler',
  integrate: "Fill a C function's busy-waits with another's work, with no TinyOS",
  analyze: 'Find the tasks that are worth integrating',
  paper: "Repeat the TOSSTI paper's measurements",
} as const;

/** The commands that are built apart from the run command, into subcommands.cjs. */
export type CommandName = Exclude<keyof typeof COMMANDS, 'test'>;

export function describeCommands(): string {
  const rows = Object.entries(COMMANDS).map(([name, summary]) => `  tossti-sim ${name.padEnd(9)} ${summary}`);
  return `Other commands, each with its own --help:\n${rows.join('\n')}`;
}
