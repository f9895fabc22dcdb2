/** Drives avr-gcc. Text goes in and out with one character for each byte, so a source's encoding is never touched. */

import { spawn } from 'node:child_process';
import { readFile, writeFile } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { DEFAULT_BOARD } from '../boards/catalog.ts';
import { InputError } from '../errors.ts';
import { causeOf, codeOf } from '../files/builtins.ts';
import { withTemporaryFolder } from '../files/temporary.ts';
import { escapeDollars, restoreDollars } from './assembly.ts';

/** What nesC passes for a micaZ. */
const NESC_FLAGS = ['-Os', '-finline-limit=100000', '-Wall', '-Wshadow', '-fdollars-in-identifiers'];
/** TinyOS counts on `inline` as it was before C99, and on `bool` and `()` as they were before C23, gcc 15's default. */
const DIALECT = ['-std=gnu11', '-fgnu89-inline'];
/** For a program that is not TinyOS's. */
export const PLAIN_FLAGS: readonly string[] = ['-Os', '-Wall', '-std=gnu11'];
/**
 * This release of gcc made errors of implicit declarations, mixed pointer types and more. Earlier ones warn of
 * `-fpermissive`, the remedy.
 */
const FIRST_STRICT_GCC = 14;

export class Toolchain {
  /** What the tools printed without failing. */
  readonly warnings: string[] = [];
  /** The temporary folder while linking. The tools' own temporary files go there too. */
  private folder: string | undefined;

  /** `flags` come after the `usual` ones, so they outrank them. */
  constructor(
    private readonly flags: readonly string[],
    private readonly usual: readonly string[] = [...NESC_FLAGS, ...DIALECT],
    private readonly mcu: string = DEFAULT_BOARD.mcu.name,
  ) {}

  /** `folders` are searched for `#include "..."`. */
  preprocess(text: string, language: 'c' | 'assembler-with-cpp', folders: readonly string[]): Promise<string> {
    const search = folders.flatMap((folder) => ['-iquote', folder]);
    return this.gcc('preprocessing', ['-E', ...search, '-x', language, '-'], text);
  }

  /** Returns assembly with `.file` and `.loc` directives. If `annotated`, comments show which accesses are volatile. */
  async compile(text: string, annotated: boolean): Promise<string> {
    const release = Number.parseInt(await this.run('avr-gcc', 'telling its version', ['-dumpversion'], ''), 10);
    const flags = [
      ...(release >= FIRST_STRICT_GCC ? ['-fpermissive'] : []),
      '-gdwarf-2',
      ...(annotated ? ['-dP'] : []),
    ];
    // Under -flto there would be no assembly. It has nothing to add, since the application is one file.
    return this.gcc('compiling', ['-S', ...flags, '-o', '-', '-x', 'c', '-'], text, ['-fno-lto']);
  }

  /** Assembles each file, and returns the ELF file that they make together. */
  link(assemblies: readonly string[], debugInfo: boolean): Promise<Uint8Array> {
    return withTemporaryFolder((folder) => this.linkIn(folder, assemblies, debugInfo));
  }

  private async linkIn(folder: string, assemblies: readonly string[], debugInfo: boolean): Promise<Uint8Array> {
    this.folder = folder;
    try {
      const objects: string[] = [];
      for (const assembly of assemblies) {
        objects.push(await this.assemble(assembly, join(folder, `part${objects.length + 1}.o`)));
      }
      const image = join(folder, 'image.elf');
      await this.gcc('linking', [...(debugInfo ? [] : ['-Wl,--strip-debug']), '-o', image, ...objects], '', ['-lm']);
      return await readFile(image);
    } catch (error) {
      if (error instanceof InputError) throw new InputError(error.message.replaceAll(folder + sep, ''));
      throw codeOf(error) ? new InputError(`${folder}: a temporary file cannot be used: ${causeOf(error)}`) : error;
    } finally {
      this.folder = undefined;
    }
  }

  private async assemble(assembly: string, object: string): Promise<string> {
    const { text, names } = escapeDollars(assembly);
    await this.gcc('assembling', ['-c', '-o', object, '-x', 'assembler', '-'], text);
    if (names.size > 0) {
      const list = `${object}.names`;
      await writeFile(list, Array.from(names, (pair) => `${pair.join(' ')}\n`).join(''), 'latin1');
      await this.run('avr-objcopy', 'renaming symbols', [`--redefine-syms=${list}`, object], '');
    }
    return object;
  }

  /** The user's flags follow the files, where a library has to stand. */
  private gcc(step: string, args: readonly string[], input: string, last: readonly string[] = []): Promise<string> {
    return this.run('avr-gcc', step, [`-mmcu=${this.mcu}`, ...this.usual, ...args, ...this.flags, ...last], input);
  }

  private run(tool: string, step: string, args: readonly string[], input: string): Promise<string> {
    return new Promise((resolve, reject) => {
      const child = spawn(tool, args, { env: this.folder ? { ...process.env, TMPDIR: this.folder } : undefined });
      const output: Buffer[] = [];
      const errors: Buffer[] = [];
      child.stdout.on('data', (chunk: Buffer) => output.push(chunk));
      child.stderr.on('data', (chunk: Buffer) => errors.push(chunk));
      // A tool that gives up early closes its input, and its exit status tells the rest.
      child.stdin.on('error', () => {}).end(input, 'latin1');
      child.on('error', (error) => reject(cannotStart(tool, error)));
      child.on('close', (status) => {
        // The compiler quotes source lines with their endings, and some of TinyOS's are CRLF.
        const said = restoreDollars(Buffer.concat(errors).toString()).replace(/\r+$/gm, '').trimEnd();
        if (status !== 0) return reject(new InputError(`${tool} failed while ${step}:\n${said}`));
        if (said) this.warnings.push(said);
        resolve(Buffer.concat(output).toString('latin1'));
      });
    });
  }
}

function cannotStart(tool: string, error: NodeJS.ErrnoException): InputError {
  if (error.code !== 'ENOENT') return new InputError(`${tool} cannot be started: ${error.message}`);
  return new InputError(
    `${tool} is not on the PATH. Install the AVR tool chain: "apt install gcc-avr binutils-avr avr-libc" on Debian ` +
      'and Ubuntu, or "brew install osx-cross/avr/avr-gcc" on macOS.',
  );
}
