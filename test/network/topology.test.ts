import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../src/errors.ts';
import { Agenda } from '../../src/network/agenda.ts';
import { parseLayout } from '../../src/network/topology-file.ts';

const parse = (source) => parseLayout(source, 'net.txt');

const EXAMPLE = `# A field, and a base station beside it
grid 2x2 spacing 10m first 2 at 5 0
mote 1 at -3.5 0 2 image "base station.elf" boot 1s
link 1 -> 2 -70 dB delivery 90%   # through a window
gain 2 1 -81.5
path-loss exponent 2.5 reference 46dB
shadowing 4
fading 2dB
boot-spread 2s
`;

test('every statement is read', () => {
  expect(parse(EXAMPLE)).toEqual({
    changes: [],
    warnings: [],
    motes: [
      { id: 1, position: [-3.5, 0, 2], image: { path: 'base station.elf', line: 3 }, boot: '1s' },
      { id: 2, position: [5, 0, 0] },
      { id: 3, position: [15, 0, 0] },
      { id: 4, position: [5, 10, 0] },
      { id: 5, position: [15, 10, 0] },
    ],
    links: [
      { from: 1, to: 2, gain: -70, delivery: 0.9 },
      { from: 2, to: 1, gain: -81.5, delivery: 1 },
    ],
    exponent: 2.5,
    referenceLoss: 46,
    shadowing: 4,
    fading: 2,
    bootSpread: '2s',
  });
});

test("TOSSIM's lines are read as they are", () => {
  const { motes, links } = parse('gain\t0\t1\t-64.71\n1 0 -60.0\n\nnoise\t0\t-103.71\t4.00\nnoise 2-3 -90dBm\n');
  expect(links).toEqual([
    { from: 0, to: 1, gain: -64.71, delivery: 1 },
    { from: 1, to: 0, gain: -60, delivery: 1 },
  ]);
  const steady = { floor: -90, spread: 0 };
  expect(motes.map(({ noise }) => noise)).toEqual([{ floor: -103.71, spread: 4 }, undefined, steady, steady]);
});

test.each([
  ['CRLF and a byte-order mark', Buffer.from(`\ufeff${EXAMPLE.replaceAll('\n', '\r\n')}`)],
  ['UTF-16', Buffer.from(`\ufeff${EXAMPLE}`, 'utf16le')],
  ['capitals', EXAMPLE.toUpperCase().replace('BASE STATION.ELF', 'base station.elf')],
  ["a word processor's minus signs", EXAMPLE.replace(/-(?=\d)/g, '−')],
  ['a space before the unit of a time', EXAMPLE.replace(/(\d)s\b/g, '$1 s')],
])('%s changes nothing', (_, source) => {
  expect(parse(source)).toEqual(parse(EXAMPLE));
});

test.each([
  ['mote 1\nlnik 1 2', /^net.txt:2: "lnik" is not one of .*link/],
  ['\n\nlink 1', /^net.txt:3: a mote's id is missing/],
  ['link 1 1', /^net.txt:1: mote 1 cannot have a link to itself/],
  ['link 1 2\nlink 2 -> 1', /^net.txt:2: line 1 has already given the link from 2 to 1/],
  ['link 1 2 60dB', /^net.txt:1: a gain is from -1,000 to 0 dB/],
  ['link 1 2 delivery 90', /^net.txt:1: a share is from 0 to 1/],
  ['mote 1 at 0 0\nmote 2', /^net.txt:2: mote 2 has no position/],
  ['mote 1 at 0 north', /^net.txt:1: "north" is not a coordinate/],
  ['grid 2x2 spacing 1\nmote 4 at 0 0', /^net.txt:2: line 1 has already given mote 4's position/],
  ['link 1 2\nshadowing 3', /^net.txt:2: this applies to positions/],
  ['gain 1 2 -54,5', /^net.txt:1: "-54,5" could be one number or two/],
  ['mote;1;at;1,200;0', /^net.txt:1: "1,200" is not a coordinate/],
  ['mote 1 image a.elf\0', /^net.txt:1: .* has a control character/],
  ['mote 1 boot 5', /^net.txt:1: "5" needs a unit/],
  ['mote 1 image "a b', /^net.txt:1: a quoted file name/],
  ['mote 65535', /^net.txt:1: "65535" is not a mote's id/],
  ['mote 9-2', /^net.txt:1: the range "9-2" runs backwards/],
  ['1 2', /^net.txt:1: a gain is missing/],
  ['noise 1 105 5', /^net.txt:1: a noise level is from -150 to 0 dBm/],
  ['noise 1 -105 -5', /^net.txt:1: a spread is from 0 to 30 dB/],
  ['noise 1 -105\nnoise 1 -90', /^net.txt:2: line 1 has already given mote 1's noise/],
  ['noise-trace a.txt\nnoise-trace b.txt', /^net.txt:2: line 1 has already given a noise trace for all motes/],
  ['bit-errors yes', /^net.txt:1: "yes" is not one of on, off/],
  ['fading 1 2', /^net.txt:1: "2" is left over/],
  ['grid 999999x999999 spacing 1', /^net.txt:1: a network has at most 4,000 motes/],
  ['mote 1-4000\nmote 0', /^net.txt:2: a network has at most 4,000 motes/],
  ['x'.repeat(5000), /^net.txt:1: a line is at most 4,096 characters/],
  ['# nothing\n', /^net.txt: the topology is empty/],
])('a bad file names the line and the cause (%#)', (source, message) => {
  expect(() => parse(source)).toThrow(message);
});

test.each([
  'mote,1,at,12.5,3,boot,1.5s\nmote 2 at 4,5,0\ngain,1,2,-54.5',
  'sep=;\nmote;1;at;12,5;3;boot;1,5s\n;;;\nmote;2;at;4;5;;\ngain;1;2;-54,5',
  '"mote","1","at","12,5","3","boot","1.5s"\n"mote","2","at","4","5","",""\n"gain","1.0","2.0","-54.5"',
  '```\nｍｏｔｅ １ at 12.5 3 boot 1.5s\nmote 2 at 4, 5\ngain 1 2 -54.5\n```',
])('as a spreadsheet or a chat saves it: %j', (source) => {
  expect(parse(source)).toEqual(parse('mote 1 at 12.5 3 boot 1.5s\nmote 2 at 4 5\ngain 1 2 -54.5'));
});

test('whatever the words, the result is a sound layout or an error with a line', () => {
  const words = fc.constantFrom(...EXAMPLE.split(/ /), '\n', '\n', '"', '1-3', '<->', '1e999', '0x0', '%', '\0');
  const mutated = fc
    .array(fc.tuple(fc.nat(60), fc.nat(2), fc.oneof(words, fc.string())), { minLength: 1, maxLength: 3 })
    .map((edits) => edits.reduce((all, edit) => all.toSpliced(...edit), EXAMPLE.split(' ')).join(' '));
  const check = (source) => {
    let layout = { motes: [], links: [] };
    try {
      layout = parse(source);
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
      expect(error.message).toMatch(/^net\.txt:(\d+:| the topology is empty)/);
    }
    const ids = new Set(layout.motes.map(({ id }) => id));
    expect(layout.links.every(({ from, to, gain }) => ids.has(from) && ids.has(to) && gain <= 0)).toBe(true);
    expect(layout.motes.every(({ position = [] }) => position.every(Number.isFinite))).toBe(true);
  };
  fc.assert(fc.property(fc.oneof(mutated, fc.uint8Array()), check), { seed: 1, numRuns: 1000 });
});

test('the agenda always knows the two earliest motes', () => {
  const changes = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(20), fc.constant(Infinity))), { size: 'medium' });
  const check = (size, list) => {
    const agenda = new Agenda(size);
    const cycles = Array(size).fill(Infinity);
    for (const [index, cycle] of list) {
      cycles[index % size] = cycle;
      agenda.set(index % size, cycle);
      const [first, second = Infinity] = cycles.toSorted((a, b) => (a < b ? -1 : 1));
      expect([agenda.firstCycle, cycles[agenda.first], agenda.secondCycle]).toEqual([first, first, second]);
    }
  };
  fc.assert(fc.property(fc.integer({ min: 1, max: 12 }), changes, check), { seed: 1, numRuns: 50 });
});

test.each([
  ['mote 1 boot 1,5s', { boot: '1.5s' }, '"1,5s" is read as 1.5s'],
  ['mote 1 boot 1,500 ms', { boot: '1500ms' }, '"1,500" is read as 1500'],
  ['mote 1 at 12,5 3', { position: [12, 5, 3] }, '"12,5" is read as two numbers'],
  ['mote 1 at 30 1,200', { position: [30, 1, 200] }, '"1,200" is read as two numbers'],
])('%s, which 0.1.0 accepted, opens with a warning', (line, mote, warning) => {
  const { motes, warnings } = parse(`# A field\n${line}`);
  expect(motes).toMatchObject([mote]);
  expect(warnings).toEqual([expect.stringContaining(`net.txt:2: ${warning}. Write a decimal point`)]);
});
