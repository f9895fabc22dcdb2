import { expect, test } from 'vitest';
import { makeModulesLazy } from '../../build/lazy-modules.ts';

/** Runs a bundle whose modules note when they are evaluated. */
function run(bundle, eager = /^$/) {
  const seen = [];
  const note = (value) => seen.push(value) && value;
  new Function('note', makeModulesLazy(`"use strict";\n${bundle}`, eager))(note);
  return seen;
}

const LIBRARY = `
// a.ts
var A = note('a'), NOTHING = void 0;
// b.ts
var [B] = [note('b after ' + A)];
function twice(text) { return text + text; }
// unused.ts
var C = note('unused');
function never() { return C; }
`;

test('a module is evaluated once, when it is first used, after what it needs', () => {
  const main = "// main.ts\nnote('start'); note(twice('x')); note({ B }.B); note(NOTHING); note(NOTHING);";
  expect(run(LIBRARY + main)).toEqual(['start', 'a', 'b after a', 'xx', 'b after a', undefined, undefined]);
});

test('an eager module is evaluated in its place', () => {
  expect(run(`${LIBRARY}// main.ts\nnote('start');`, /^b/)).toEqual(['a', 'b after a', 'start']);
});

test('an export that changes is seen to change', () => {
  const bundle = '// a.ts\nvar count = 0;\nfunction up() { count++; }\n// main.ts\nup(); up(); note(count);';
  expect(run(bundle)).toEqual([2]);
});

test('modules that import each other keep their order', () => {
  const bundle = `
// a.ts
var A = note(early());
// b.ts
function early() { return 'early'; }
var B = note(A + ' b');
// main.ts
note(B);`;
  expect(run(bundle)).toEqual(['early', 'early b', 'early b']);
});
