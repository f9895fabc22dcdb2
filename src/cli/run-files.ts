import { InputError } from '../errors.ts';
import { STANDARD } from '../files/builtins.ts';
import { destinationOf, identityOf, isPipe, STDOUT, statusOfFile } from '../files/descriptors.ts';
import { Outlet } from '../files/outlet.ts';
import { isSameFile, OutputFile, outputDescriptor } from '../files/write.ts';
import type { Advance, Ending, Request } from './feature.ts';
import type { Interruption } from './interruption.ts';
import { forbidStatus } from './terminal.ts';

/** If the standard streams are redirected to files, these paths lead to them. */
const STDIN_PATH = '/dev/stdin';
const STDOUT_PATH = '/dev/stdout';

/** The files of one run. No output may replace an input or another output, whichever is named first. */
export class RunFiles {
  private readonly inputs: string[] = [];
  private readonly outputs: OutputFile[] = [];
  private readonly places = new Set<string | number>();

  constructor(private readonly request: Request) {
    if (!request.withoutFirmware) this.protect(request.path);
    const { bootloader = request.path } = request.programming ?? {};
    if (bootloader !== request.path) this.protect(bootloader);
  }

  protect(path: string): void {
    if (path === STANDARD && this.inputs.includes(STDIN_PATH)) throw new InputError('- is given for two inputs');
    this.inputs.push(path === STANDARD ? STDIN_PATH : path);
    for (const output of this.outputs) this.checkNotInput(output.path);
    for (const shared of this.request.sharedOutputs ?? []) this.checkNotInput(shared);
  }

  open(name: string): OutputFile {
    const path = this.withSuffix(name);
    const descriptor = outputDescriptor(path);
    if (descriptor === STDOUT) {
      if (this.request.json) throw new InputError(`${path} and --json both need standard output; name a file instead`);
      if (statusOfFile(STDOUT)?.isCharacterDevice() && process.stdout.isTTY) forbidStatus();
    }
    this.checkNotInput(path);
    if (descriptor !== undefined || !statusOfFile(path)?.isCharacterDevice()) {
      const place = descriptor ?? identityOf(path) ?? destinationOf(path);
      if (this.places.has(place)) throw new InputError(`${path} is given for two outputs`);
      this.places.add(place);
    }
    const file = new OutputFile(path, true);
    this.outputs.push(file);
    return file;
  }

  /** Makes the run wait for the readers of pipes, and stop when one of them has left. */
  paced(advance: Advance, interruption: Interruption): Advance {
    const streams = this.outputs.filter(({ isStream }) => isStream);
    const step: Advance = (until) => (streams.some(({ abandoned }) => abandoned) ? 'stopped' : advance(until));
    return (until) => {
      for (const file of streams) file.flush();
      if (Outlet.busy.size === 0) return step(until);
      return interruption.awaitReaders().then<Ending>(() => (interruption.signal ? 'interrupted' : step(until)));
    };
  }

  async finish(interruption: Interruption): Promise<void> {
    for (const file of this.outputs) if (file.isStream) file.end();
    await interruption.drain();
    // A run that was killed leaves earlier files alone. One that was stopped by hand, or faulted, has traces worth seeing.
    if (interruption.signal && interruption.signal !== 'SIGINT') return;
    for (const file of this.outputs) file.stage();
    for (const file of this.outputs) file.commit();
  }

  discard(): void {
    for (const file of this.outputs) file.discard();
  }

  /** Under `--seeds`, each run has files of its own. */
  private withSuffix(name: string): string {
    const { outputSuffix } = this.request;
    if (!outputSuffix || name === '/dev/null') return name;
    const status = statusOfFile(name);
    if (name === STANDARD || typeof destinationOf(name) === 'number' || isPipe(status) || status?.isCharacterDevice()) {
      throw new InputError(`the runs of --seeds cannot share ${name}: name a file, and each gets its own`);
    }
    return name.replace(/(\.[^./\\]*)?$/, `${outputSuffix}$&`);
  }

  private checkNotInput(name: string): void {
    const path = name === STANDARD ? STDOUT_PATH : name;
    const isFirmware = !this.request.withoutFirmware && isSameFile(path, this.request.path);
    if (isFirmware || this.inputs.some((input) => isSameFile(path, input))) {
      throw new InputError(`${name} is ${isFirmware ? 'the firmware' : 'an input'}; give the output another name`);
    }
  }
}
