import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { analysisSections } from '../../src/cli/report/analysis.ts';
import { loadFirmware, Mote } from '../../src/index.ts';
import { analyze } from '../../src/tossti/index.ts';
import { parseItf } from '../../src/tossti/itf.ts';
import { compileC, ROOT } from '../support/avr.ts';

const image = (name) => loadFirmware(join(ROOT, `firmware/images/mic-sampler-${name}.elf`));
const named = ({ tasks }, name) => tasks.find((task) => task.name === name);
const SAMPLE = 'MicSamplerM$getSamplesTask';
const SEND = 'CC2420RadioM$startSend';

describe('MicSampler', () => {
  test('is the same on the fast engine, which leaves instructions out, as on the reference engine', async () => {
    const firmware = await image('fifo');
    const on = (engine) => analyze(new Mote(firmware, { engine }), { duration: '40ms' });
    expect(on('fast')).toEqual(on('reference'));
  });

  test("has the paper's pair first, with a line that build can read", async () => {
    const analysis = analyze(await image('fifo'), { duration: '40ms' });
    const [best] = analysis.pairs;
    const sample = named(analysis, SAMPLE);
    expect(best.tasks).toEqual([SAMPLE, SEND]);
    expect(best.meetings).toBe(named(analysis, SEND).runs);
    expect(parseItf(best.line, 'line')).toMatchObject([{ tasks: [SAMPLE, SEND] }]);
    // Between them they wait for longer than the shorter one takes. startSend also makes two calls of a function that waits.
    expect(best.boundCycles / best.meetings).toBeCloseTo(sample.meanCycles + 2 * (4 + 4), 0);
    expect(sample).toMatchObject({ marked: true, inlinedInto: null, waits: [{ on: 'ADCSRA.ADSC' }] });
    expect(named(analysis, SEND).waits[0].on).toBe('SPSR.SPIF');
  });

  test.each(['fifo', 'dynamic', 'static'])('under %s has the times that breakpoints give', async (name) => {
    const firmware = await image(name);
    const { tasks, pairs } = analyze(firmware, { duration: '30ms' });
    const mote = new Mote(firmware);
    const timers = tasks.map((task) => mote.task(task.name));
    mote.run('30ms');
    expect(tasks).toMatchObject(timers.map(({ count, own }) => ({ runs: count, ...own })));
    expect(tasks).toHaveLength(name === 'fifo' ? 6 : 5);
    if (name === 'fifo') return;
    expect(tasks.filter(({ integrated }) => integrated)).toEqual([tasks[0]]);
    expect(pairs.flatMap((pair) => pair.tasks)).not.toContain(tasks[0].name);
  });
});

/** Four tasks of known lengths. The SPI takes 512 cycles a byte. */
const BODIES = {
  compute: `asm volatile("${'nop\\n'.repeat(100)}"); Math__result = 1;`,
  send: 'Radio__sent = 1; SPDR = 0; loop_until_bit_is_set(SPSR, SPIF);',
  store: 'Flash__stored = 1; SPDR = 0; loop_until_bit_is_set(SPSR, SPIF);',
  pause: '__builtin_avr_delay_cycles(600);',
};
const PRELUDE = `#include <avr/interrupt.h>
volatile char Math__result, Radio__sent, Flash__stored;
#define NOINLINE __attribute__((noinline))
#define INLINE inline __attribute__((always_inline))
static INLINE void setup(void) { DDRB = 7; DDRC = 1; SPCR = _BV(SPE) | _BV(MSTR) | _BV(SPR1); }
`;

describe("TinyOS 1.x's queue", () => {
  const application = (main) =>
    compileC(`${PRELUDE}
    void (*volatile TOSH_queue[8])(void);
    static volatile unsigned char full, next;
    static NOINLINE void post(void (*task)(void)) { TOSH_queue[next++ & 7] = task; }
    ${Object.entries(BODIES)
      .map(([name, body]) => `void M__${name}(void) { ${body} }`)
      .join('\n')}
    void M__hang(void) { for (;;) PORTC++; }
    ISR(TIMER2_OVF_vect, ISR_NAKED) { reti(); }
    int main(void) {
      setup();
      ${main}
      for (void (*task)(void); (task = TOSH_queue[full & 7]); task()) TOSH_queue[full++ & 7] = 0;
      cli();
    }`);
  const posts = (...names) => names.map((name) => `post(M__${name});`).join(' ');
  const COMPUTE = 100 + 1 + 2 + 4;

  test('gives the saving of each pair', () => {
    const analysis = analyze(application(posts('send', 'compute', 'store', 'pause')));
    const pair = (a, b) => analysis.pairs.find(({ tasks }) => tasks.join() === `M__${a},M__${b}`);
    expect(analysis).toMatchObject({ scheduler: 'tinyos-1', running: null, fault: null });
    expect(named(analysis, 'M__compute')).toMatchObject({ runs: 1, totalCycles: COMPUTE, waitCycles: 0 });
    expect(named(analysis, 'M__send').waitCycles).toBe(513);
    // Work fills a wait as far as either lasts.
    expect(pair('send', 'compute')).toMatchObject({
      meetings: 1,
      savedCycles: COMPUTE,
      boundCycles: COMPUTE,
      recommended: false,
      line: 'send_compute = {M__send, M__compute}',
    });
    expect(analysis.pairs[0]).toMatchObject({ boundCycles: 513, tasks: expect.arrayContaining(['M__pause']) });
    // Neither a delay nor a wait for a shared peripheral can be filled.
    expect(pair('compute', 'pause').savedCycles).toBe(0);
    expect(pair('send', 'store')).toMatchObject({ savedCycles: 0, sharedRegisters: ['SPSR'] });
  });

  test('counts interrupts in the response time and not in the time', () => {
    const firmware = application(`TIMSK = _BV(TOIE2); TCCR2 = 1; sei(); ${posts('pause', 'compute')}`);
    const mote = new Mote(firmware);
    const [post, pause, compute] = ['post', 'M__pause', 'M__compute'].map((name) => mote.task(name));
    const analysis = analyze(mote, { duration: 2000 });
    const end = ({ start, cycles }) => start + cycles;
    expect(named(analysis, 'M__pause').totalCycles).toBe(600 + 4);
    expect(pause.totalCycles).toBeGreaterThan(600 + 4);
    // The post's last store is just before its RET.
    expect(named(analysis, 'M__compute').response.maxCycles).toBe(end(compute.runs[0]) - (end(post.runs[1]) - 4));
  });

  test.each([
    ['main', 'longer --duration'],
    ['HPLCC1000M$HPLCC1000$read', 'CC1000 radio, which answers only with --board mica2'],
  ])('says why no task may have finished in an image that has %s', (name, advice) => {
    const analysis = analyze(application(posts('hang')), { duration: 2000 });
    expect(analysisSections(analysis, 'The CPU is here.', [{ name }])[0]).toEqual([
      expect.stringContaining('No task'),
      'The CPU is here.',
      expect.stringContaining(advice),
    ]);
  });

  test('names a task that never finishes', () => {
    const analysis = analyze(application(posts('compute', 'hang')), { duration: 2000 });
    expect(analysis).toMatchObject({ tasks: [{ name: 'M__compute' }], running: { name: 'M__hang' }, pairs: [] });
  });
});

describe("TinyOS 2's queue", () => {
  const application = ({ task, dispatcher, pop }) =>
    compileC(`${PRELUDE}
    #define head SchedulerBasicP__m_head
    #define tail SchedulerBasicP__m_tail
    volatile unsigned char head, tail, after[4];
    static INLINE void post(unsigned char id) {
      if (head == 255) head = id; else after[tail] = id;
      tail = id;
      after[id] = 255;
    }
    static ${pop} unsigned char SchedulerBasicP__popTask(void) {
      unsigned char id = head;
      if (id != 255 && (head = after[id]) == 255) tail = 255;
      return id;
    }
    static ${task} void M__compute__runTask(void) { post(2); ${BODIES.compute} }
    static ${task} void M__send__runTask(void) { ${BODIES.send} }
    static ${task} void M__pause__runTask(void) { ${BODIES.pause} }
    static ${dispatcher} void SchedulerBasicP__TaskBasic__runTask(unsigned char id) {
      if (id == 0) M__compute__runTask(); else if (id == 1) M__send__runTask(); else M__pause__runTask();
    }
    int main(void) {
      head = tail = 255;
      setup();
      for (volatile char round = 0; round < 3; round++) {
        post(0);
        post(1);
        for (unsigned char id; (id = SchedulerBasicP__popTask()) != 255;) SchedulerBasicP__TaskBasic__runTask(id);
      }
    }`);
  const byName = ({ tasks }) => tasks.toSorted((a, b) => a.name.localeCompare(b.name));

  test.each([
    ['NOINLINE', 'NOINLINE'],
    ['INLINE', 'INLINE'],
  ])('names the tasks that have symbols, with a dispatcher that is %s', (dispatcher, pop) => {
    const analysis = analyze(application({ task: 'NOINLINE', dispatcher, pop }));
    expect(byName(analysis)).toMatchObject([
      { name: 'M__compute', runs: 3, inlinedInto: null },
      { name: 'M__pause', runs: 3, inlinedInto: null, maxCycles: 600 + 4 },
      { name: 'M__send', runs: 3, inlinedInto: null, waitCycles: 3 * 513 },
    ]);
    expect(analysis.pairs[0]).toMatchObject({
      tasks: ['M__send', 'M__pause'],
      // The first round is the boot.
      meetings: 2,
      recommended: true,
      line: 'send_pause = {M__send, M__pause}',
    });
  });

  test.each([
    ['SchedulerBasicP__TaskBasic__runTask', 'NOINLINE', 'NOINLINE'],
    ['main', 'INLINE', 'NOINLINE'],
    ['main', 'INLINE', 'INLINE'],
  ])('says that the tasks are inlined into %s (dispatcher %s, pop %s)', (inlinedInto, dispatcher, pop) => {
    const analysis = analyze(application({ task: 'INLINE', dispatcher, pop }));
    const [, , pause] = byName(analysis);
    expect(byName(analysis)).toMatchObject([
      { name: 'task 0', runs: 3, inlinedInto, modules: ['Math'] },
      { name: 'task 1', runs: 3, inlinedInto, modules: ['Radio'], waitCycles: 3 * 513 },
      { name: 'task 2', runs: 3, inlinedInto, modules: [] },
    ]);
    // With the switch, and the end of the pop.
    expect(pause.minCycles).toBeGreaterThan(600);
    expect(pause.maxCycles).toBeLessThan(630);
  });
});

test('says what to do about an image without symbols, or without a scheduler', () => {
  const firmware = compileC('int main(void) {}');
  expect(() => analyze({ ...firmware, symbols: [] })).toThrow(/has no symbols.*Give the ELF file/);
  expect(() => analyze(firmware)).toThrow(/no scheduler that analyze knows.*--profile/);
});
