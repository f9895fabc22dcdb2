import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadFirmware, Mote, Network, recordVcd } from '../../src/index.ts';
import { BEACON, cli, cliJson, scratchFolder } from '../support/cli.ts';
import { edgesOf, FAST_CLOCK, FIRST, HZ, MARKUP, PERIOD, PULSES, parseVcd, WIDTH } from './support.ts';

const folder = scratchFolder();
const [beacon, pulses, fastClock] = await Promise.all([BEACON, PULSES, FAST_CLOCK].map((path) => loadFirmware(path)));

function dump(source, duration, options) {
  let text = '';
  const vcd = recordVcd(source, (piece) => (text += piece), options);
  source.run(duration);
  vcd.end();
  return text;
}

const cyclesOf = (times) => times.map((time) => Math.round((Number(time) * HZ) / 1e7));
const sigrok = (path, ...args) => execFileSync('sigrok-cli', ['-I', 'vcd', '-i', path, ...args], { encoding: 'utf8' });

test("sigrok decodes the radio's SPI bytes and the UART's text", () => {
  const path = join(folder, 'beacon.vcd');
  const probes = ['PB0=CS', 'PB1=SCK', 'PB2=MOSI', 'PB3=MISO', 'PE1'].flatMap((probe) => ['--probe', probe]);
  cli([BEACON, ...probes, '--adc', '1=1.5V', '--duration', '260ms', '--from', '250ms', '--vcd', path]);
  const decoders = ['-P', 'spi:clk=SCK:mosi=MOSI:miso=MISO:cs=CS', '-P', 'uart:rx=PE1:baudrate=57600'];
  const decoded = (rows) => sigrok(path, ...decoders, '-A', rows).match(/(?<=: ).+/g);

  // From beacon.c: SFLUSHTX, the length and the frame into TXFIFO, STXON, and at last SRFOFF. 1,501 mV is 0x05DD.
  const sent = decoded('spi=mosi-transfer');
  expect(sent.slice(0, 3)).toEqual(['09', '3E 0D 41 88 01 22 00 FF FF 01 00 DD 05', '04']);
  expect(sent.at(-1)).toBe('06');
  // The status byte has XOSC16M_STABLE.
  expect(decoded('spi=miso-transfer')[0]).toBe('40');
  expect(Buffer.from(decoded('uart=rx-data').join(''), 'hex').toString()).toBe('sample 1: 1501 mV\r\n');
});

test('the header names the chip that ran', () => {
  expect(dump(new Mote(pulses), 1)).toContain('$comment ATmega128 at 7372800 Hz $end');
  expect(dump(new Mote(pulses, { board: 'uno' }), 1)).toContain('$comment ATmega328P at 16000000 Hz $end');
});

test('the default timescale gives back every cycle', () => {
  const { timescale, start, end, wires } = parseVcd(dump(new Mote(pulses), '10ms', { pins: ['PC0', 'pc1'] }));
  expect([timescale, start, end]).toEqual(['100 ns', 0n, 100_000n]);
  const [long, short] = wires.map(({ times }) => cyclesOf(times));
  expect(long).toHaveLength(38);
  expect(long).toEqual(long.map((_, i) => FIRST + (i >> 1) * PERIOD + (i & 1) * WIDTH));
  expect(short.slice(0, 2)).toEqual([long[1] + 2, long[1] + 5]);
});

test.each([
  ['100ns', 7n],
  ['10ns', 8n],
  ['1ns', 9n],
  ['1ps', 12n],
])('in steps of %s, times are the nearest even after 100 days', async (timescale, digits) => {
  const mote = new Mote(await loadFirmware(new TextEncoder().encode(':02000000FFCF30\n:00000001FF\n')));
  const vcd = [];
  const recording = recordVcd(mote, (text) => vcd.push(text), { pins: ['PD0'], timescale });
  const cycles = [2, 4, HZ - 2, HZ, HZ + 2, 2 ** 32 + 1, 8_640_000 * HZ + 12_345].map((cycle, i) => {
    mote.run(cycle - mote.cycles);
    const seen = edgesOf(mote.probe('PD0'));
    mote.pin('PD0').drive(~i & 1);
    mote.run(0);
    return seen[0];
  });
  recording.end();
  const errors = parseVcd(vcd.join('')).wires[0].times.map(
    (time, i) => time * BigInt(HZ) - BigInt(cycles[i]) * 10n ** digits,
  );
  expect(errors.length).toBe(7);
  for (const error of errors) expect(Math.abs(Number(error))).toBeLessThanOrEqual(HZ / 2);
});

test('a window starts with the levels at its start', () => {
  const text = dump(new Mote(pulses), '10ms', { pins: ['PC0', 'PC1'], from: 1000, to: '1ms' });
  const { start, end, wires } = parseVcd(text);
  expect([start, end]).toEqual([1356n, 10_000n]);
  expect(wires.map(({ initial, times }) => [initial, times.length])).toEqual([
    [1, 3],
    [0, 4],
  ]);
});

test('a run that ends before the window gives its last levels, at their own time', () => {
  const { start, wires } = parseVcd(dump(new Mote(pulses), 1000, { pins: ['PC0'], from: '1s' }));
  expect([start, wires[0].initial, wires[0].times]).toEqual([1356n, 1, []]);
});

test('a level that lasts no time is left out', () => {
  const mote = new Mote(pulses);
  const pin = mote.pin('PD0');
  mote.after(100, () => {
    pin.drive(1);
    pin.drive(0);
  });
  expect(parseVcd(dump(mote, 200, { pins: [pin.name] })).wires[0].times).toEqual([]);
});

test('it has the probes, or without any, all 53 pins', () => {
  const names = (mote) => parseVcd(dump(mote, 10)).wires.map(({ name }) => name);
  const mote = new Mote(pulses);
  expect(names(mote)).toHaveLength(53);
  mote.probe('PC1');
  mote.probe('PC0', 'BUSY');
  expect(names(mote)).toEqual(['PC1', 'BUSY']);
});

test('any label is one name, which sigrok reads', () => {
  const labels = [MARKUP, 'a $end\n$var', 'Größe in µs', '温度', 'x', 'x', '3V3', 'Radio$send'];
  const text = dump(new Mote(pulses), 10, { pins: labels.map((label) => ({ pin: 'PC0', label })) });
  const names = [`\\${MARKUP}`, 'a__end_$var', 'Gro_e_in_us', 'PC0', 'x', 'x_2', '\\3V3', 'Radio$send'];
  expect(parseVcd(text).wires.map(({ name }) => name)).toEqual(names);
  writeFileSync(join(folder, 'labels.vcd'), text);
  expect(sigrok(join(folder, 'labels.vcd'), '--show').match(/(?<=^- ).*(?=: logic)/gm)).toEqual(names);
});

test("a network's motes are on one time line, in the library and on the command line", () => {
  const network = new Network(beacon, { motes: 3 });
  const seen = network.motes.flatMap((mote) => ['PB1', 'PC0'].map((pin) => edgesOf(mote.probe(pin))));
  const text = dump(network, '1.5s');
  const { wires } = parseVcd(text);
  expect(wires.slice(1, 3).map(({ scope, name }) => `${scope}.${name}`)).toEqual([
    'mote1.mote1_PC0',
    'mote2.mote2_PB1',
  ]);
  expect(seen.every((edges) => edges.length > 0)).toBe(true);
  expect(wires.map(({ times }) => cyclesOf(times))).toEqual(seen);

  const path = join(folder, 'network.vcd');
  cli([BEACON, '--motes', '3', '-p', 'PB1', '-p', 'PC0', '-d', '1.5s', '--vcd', path]);
  expect(readFileSync(path, 'utf8')).toBe(text);
  expect(parseVcd(dump(network, 10, { motes: [3] })).wires.map(({ name }) => name)).toEqual(['mote3_PB1', 'mote3_PC0']);
});

test('codes stay apart past one character', () => {
  expect(parseVcd(dump(new Network(beacon, { motes: 4 }), 10)).wires).toHaveLength(4 * 53);
});

test('it streams: all but the last piece is written during the run', () => {
  const network = new Network(fastClock, { motes: 2, bootSpread: 0 });
  for (const source of [new Mote(fastClock), network]) {
    const sizes = [];
    const vcd = recordVcd(source, (text) => sizes.push(text.length), { pins: ['PB5'] });
    source.run('20ms');
    const during = sizes.length;
    vcd.end();
    expect(during).toBeGreaterThan(8);
    expect(sizes.length).toBe(during + 1);
    expect(Math.max(...sizes)).toBeLessThan(40_000);
  }
});

test('an earlier file stays whole until the end, and a restore ends the dump', () => {
  const path = join(folder, 'earlier.vcd');
  writeFileSync(path, 'earlier');
  const mote = new Mote(fastClock);
  const vcd = recordVcd(mote, path, { pins: ['PB5'] });
  const snapshot = mote.snapshot();
  mote.run('10ms');
  expect(readFileSync(path, 'utf8')).toBe('earlier');
  mote.restore(snapshot);
  mote.run('20ms');
  vcd.end();
  expect(Number(parseVcd(readFileSync(path, 'utf8')).end) / 1e7).toBeCloseTo(0.01, 6);
});

test('a run that fails replaces no file and leaves none behind', () => {
  const paths = ['vcd', 'svg'].map((kind) => join(folder, `kept.${kind}`));
  for (const path of paths) writeFileSync(path, 'earlier');
  const before = readdirSync(folder);
  const { status, stderr } = cli([BEACON, '--vcd', paths[0], '--svg', paths[1], '--html', join(folder, 'no/a.html')]);
  expect([status, stderr]).toEqual([2, expect.stringContaining('a.html: cannot be written: no such file or folder')]);
  expect(paths.map((path) => readFileSync(path, 'utf8'))).toEqual(['earlier', 'earlier']);
  expect(readdirSync(folder)).toEqual(before);
});

test('looking at every pin changes nothing, and both engines draw the same', () => {
  const run = [BEACON, '--duration', '300ms', '--energy'];
  const [fast, reference] = ['fast', 'reference'].map((engine) => {
    const paths = ['vcd', 'svg', 'html'].map((kind) => [`--${kind}`, join(folder, `${engine}.${kind}`)]);
    const report = cliJson([...run, '--engine', engine, ...paths.flat()]);
    return { report, files: paths.map(([, path]) => readFileSync(path, 'utf8')) };
  });
  expect(fast.report).toEqual(cliJson(run));
  expect(fast).toEqual(reference);
});

test.each([
  [['--from', '1s'], 'go with --vcd, --svg or --html'],
  [['--svg', 'a', '--from', '6s'], '--from 6s is not before the end of the run, at 5.000 s'],
  [['--svg', 'a', '--to', '6s'], 'give a longer --duration'],
  [['--vcd', 'a', '--from', '2s', '--to', '1s'], '--to 1s has to be later than --from 2s'],
  [['--html', 'a', '--from', '2'], '--from: "2" needs a unit'],
  [['--vcd', 'a', '--motes', '2', '--show-mote', '3'], 'there is no mote with the id 3'],
])('%j is refused', (args, message) => {
  const { status, stderr } = cli([BEACON, ...args], { cwd: folder });
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});
