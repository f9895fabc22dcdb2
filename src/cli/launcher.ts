#!/usr/bin/env node
/** The bin. It runs the command line with V8's code cache, which saves a third of a short run's time. */
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { warmUpStepper } from '../cpu/fast/running/warm-up.ts';

/** The cache of a run that has simulated something is at least this large, as a part of the source. That of `--help` is not. */
const WORTH_KEEPING = 0.7;

// A process cannot end while V8 is optimising, so the largest job is started first.
export const stepper = warmUpStepper();

const filename = join(__dirname, 'main.cjs');
// V8 takes only a cache that the same version has made. The build leaves one, and any other version makes its own.
const cache = join(__dirname, `main-${process.version}.cache`);

// The build has made the program ASCII and wrapped it in a function, so that it is neither decoded nor copied here.
const source = readFileSync(filename, 'latin1');
const script = new Script(source, { filename, cachedData: existsSync(cache) ? readFileSync(cache) : undefined });

/** At exit the cache also holds the functions that were compiled on the way. */
function saveCache(leastBytes: number): void {
  const temporary = `${cache}.${process.pid}`;
  try {
    // Where the package is read-only, this fails before the work is done.
    writeFileSync(temporary, '');
    const bytes = script.createCachedData();
    if (bytes.length < leastBytes) return;
    writeFileSync(temporary, bytes);
    renameSync(temporary, cache);
  } catch {
    // The next run starts as slowly as this one.
  } finally {
    if (existsSync(temporary)) rmSync(temporary);
  }
}

// V8 also turns down a cache that was made with other flags, so a run that has any leaves it alone.
const hasFlags = process.execArgv.length > 0 || Boolean(process.env.NODE_OPTIONS);
if (process.env.TOSSTI_SIM_SAVE_CODE_CACHE) process.on('exit', () => saveCache(0));
else if (script.cachedDataRejected !== false && !hasFlags)
  process.on('exit', () => saveCache(WORTH_KEEPING * source.length));
script.runInThisContext()(require, __dirname);
