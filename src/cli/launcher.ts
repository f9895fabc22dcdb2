#!/usr/bin/env node
/**
 * The bin. It runs the command line with V8's code cache, which the build has made and which halves the start-up.
 * V8 turns down a cache from another version, and then compiles as usual.
 */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { warmUpStepper } from '../cpu/fast/running/warm-up.ts';

// A process cannot end while V8 is optimising, so the largest job is started first.
export const stepper = warmUpStepper();

const filename = join(__dirname, 'main.cjs');
const cache = join(__dirname, 'main.cache');

// The build has made the program ASCII and wrapped it in a function, so that it is neither decoded nor copied here.
const source = readFileSync(filename, 'latin1');
const script = new Script(source, { filename, cachedData: existsSync(cache) ? readFileSync(cache) : undefined });
// At exit the cache also holds the functions that were compiled on the way.
if (process.env.TOSSTI_SIM_SAVE_CODE_CACHE) process.on('exit', () => writeFileSync(cache, script.createCachedData()));
script.runInThisContext()(require, __dirname);
