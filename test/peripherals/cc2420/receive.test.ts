import { describe, expect, test } from 'vitest';
import * as B from './bench.ts';

const { across, counting, dataFrame, idleRadio, listeningRadio, symbols, us, withFcs, PAN, SHORT, EXTENDED } = B;

const PROMISCUOUS = [B.MDMCTRL0, B.MODEM & ~B.ADR_DECODE];
const pulse = (from, to) => [
  [from, 1],
  [to, 0],
];

describe('the pins', () => {
  test('SFD covers the frame, FIFO rises with the length byte and FIFOP with the last', () => {
    const t = listeningRadio();
    const [sfd, fifo, fifop] = ['SFD', 'FIFO', 'FIFOP'].map(t.edges);
    const byte = t.arrive(dataFrame());
    expect(t.to(byte(5)).get(B.FSMSTATE)).toBe(16);
    t.to(byte(20)).take(1);
    t.to(byte(21)).take(11);
    t.to(byte(22)).take(1);
    expect([sfd, fifo, fifop]).toEqual([pulse(byte(0), byte(13)), pulse(byte(1), byte(22)), pulse(byte(13), byte(20))]);
    expect(t.received()).toEqual([{ cycle: byte(0), direction: 'rx', bytes: withFcs(dataFrame()) }]);
  });

  test('FIFOP is active while more than FIFOP_THR bytes are unread, as in figure 14', () => {
    const t = listeningRadio(PROMISCUOUS, [B.IOCFG0, 3]);
    const fifop = t.edges('FIFOP');
    const byte = t.arrive(counting(6));
    t.to(byte(9));
    expect(fifop).toEqual([[byte(4), 1]]);
    expect(counting(9).map(() => t.take(1) && t.pin('FIFOP'))).toEqual([1, 1, 1, 1, 1, 0, 0, 0, 0]);
  });

  test('FIFOP waits for address recognition, however low the threshold', () => {
    const t = listeningRadio([B.IOCFG0, 1]);
    const fifop = t.edges('FIFOP');
    const byte = t.arrive(dataFrame());
    t.to(byte(20));
    expect(fifop).toEqual([[byte(8), 1]]);
  });

  test.each([
    ['the short address is changed', (t) => t.writeRam(0x16a, [9, 9])],
    ['a stronger signal drowns the address', (t) => t.arrive([1, 2, 3], { dbm: -30 })],
  ])('SFD falls at the last address byte if %s during the frame', (_, disturb) => {
    const t = listeningRadio();
    const sfd = t.edges('SFD');
    const byte = t.arrive(dataFrame({ payload: [1, 2, 3, 4, 5, 6] }));
    disturb(t.to(byte(4) + 1));
    t.to(byte(9));
    expect(sfd).toEqual([
      [byte(0), 1],
      [byte(8), 0],
    ]);
  });

  test('FIFOP stays active while another whole frame waits, which is how drivers find it', () => {
    const t = listeningRadio([B.IOCFG0, 127]).receive(dataFrame({ sequence: 1 }));
    t.receive(dataFrame({ sequence: 2 }));
    const next = () => [t.takeFrame()[2], t.pin('FIFOP'), t.pin('FIFO')];
    expect([next(), next()]).toEqual([
      [1, 1, 1],
      [2, 0, 0],
    ]);
  });

  test.each([
    ['FIFO', 10],
    ['FIFOP', 9],
    ['SFD', 8],
    ['CCA', 7],
  ])('the polarity of %s turns that pin over, and no other', (name, bit) => {
    const names = ['FIFO', 'FIFOP', 'SFD', 'CCA'];
    const t = listeningRadio([B.IOCFG0, (1 << bit) | 2]);
    const levels = () => names.map((pin) => t.pin(pin) ^ (pin === name));
    expect(levels()).toEqual([0, 0, 0, 1]);
    t.to(t.arrive(dataFrame())(10));
    expect(levels()).toEqual([1, 1, 1, 0]);
  });
});

describe('the RXFIFO', () => {
  test('RSSI, then CRC OK and the correlation, stand in place of the FCS', () => {
    const t = listeningRadio().receive(dataFrame(), { dbm: -65 });
    expect(t.take(13)).toEqual([12, ...dataFrame(), -20 & 0xff, 0x80 | 110]);
  });

  test('a frame with a wrong FCS is stored with CRC OK clear, and does not count as received', () => {
    const t = listeningRadio().receive(dataFrame(), { fcs: 0x1234 });
    expect([t.pin('FIFOP'), t.takeFrame().at(-1) >> 7, t.received()]).toEqual([1, 0, []]);
  });

  test('without AUTOCRC the FCS itself is stored', () => {
    const t = listeningRadio([B.MDMCTRL0, B.MODEM & ~B.AUTOCRC]).receive(dataFrame());
    expect(t.takeFrame()).toEqual(withFcs(dataFrame()));
  });

  test('the correlation falls towards 50 at the limit of sensitivity, below which nothing arrives', () => {
    const t = listeningRadio();
    const [good, fair, poor] = [-80, -91, -95].map((dbm) => t.receive(dataFrame(), { dbm }).takeFrame().at(-1) - 0x80);
    expect([good, fair < good, poor < fair, poor >= 50]).toEqual([110, true, true, true]);
    expect(t.receive(dataFrame(), { dbm: -96 }).pin('FIFO')).toBe(0);
  });

  test('frames wrap round its 128 bytes, and the longest fits', () => {
    const t = listeningRadio(PROMISCUOUS);
    for (const length of [50, 125, 90, 125, 1]) {
      expect(t.receive(counting(length, 1)).takeFrame().slice(0, -2)).toEqual(counting(length, 1));
    }
  });

  test('the 129th byte overflows it: FIFO falls, FIFOP and SFD stay, and only SFLUSHRX lets frames in again', () => {
    const t = listeningRadio(PROMISCUOUS).receive(counting(97));
    const pins = () => ['FIFO', 'FIFOP', 'SFD'].map(t.pin);
    const byte = t.arrive(counting(40));
    expect(across(t, byte(29), pins)).toEqual([
      [1, 1, 1],
      [0, 1, 1],
    ]);
    expect(t.to(byte(50)).takeFrame().slice(0, -2)).toEqual(counting(97));
    t.receive(counting(5));
    expect([pins(), t.get(B.FSMSTATE)]).toEqual([[0, 1, 1], 17]);
    t.strobe(B.SFLUSHRX);
    expect([pins(), t.get(B.FSMSTATE)]).toEqual([[0, 0, 0], 6]);
    expect(t.receive(counting(5, 8)).take(6)).toEqual([7, ...counting(5, 8)]);
    expect(t.radio.counts).toMatchObject({ received: 2, lostTo: { overflow: 2 } });
  });

  test.each([
    [1, ['one SFLUSHRX after an overflow']],
    [2, []],
  ])('an overflow needs SFLUSHRX twice: with %i, the next frame warns of %j', (count, causes) => {
    const t = listeningRadio(PROMISCUOUS).receive(counting(97)).receive(counting(40));
    t.spi(Array(count).fill(B.SFLUSHRX));
    expect(t.receive(counting(5)).warnings()).toEqual(causes.map((cause) => expect.stringContaining(cause)));
  });

  test('it may be read while empty just before SFLUSHRX, as table 11 asks, even as a frame begins', () => {
    const t = listeningRadio(PROMISCUOUS);
    t.take(4);
    t.strobe(B.SFLUSHRX).take(1);
    t.to(t.arrive(counting(5))(1)).take(1);
    t.strobe(B.SFLUSHRX).wait(symbols(40)).receive(counting(5)).takeFrame();
    expect(t.warnings()).toEqual([]);
  });

  test.each([
    ['far beyond a frame', (t) => t.receive(counting(5)).take(13)],
    ['a byte beyond each frame', (t) => [1, 2].map(() => t.receive(counting(5)).take(9))],
    ['faster than a frame comes in', (t) => t.to(t.arrive(counting(20))(2)).takeFrame()],
  ])('reading %s warns', (_, read) => {
    const t = listeningRadio(PROMISCUOUS);
    read(t);
    expect(t.warnings()).toEqual([expect.stringContaining('read while empty')]);
  });

  test.each([
    ['cut short', (t) => t.strobe(B.SRFOFF).strobe(B.SRXON)],
    ['drowned', (t) => t.arrive(counting(5), { dbm: -30 })],
  ])('reading beyond a frame that was %s does not warn, until the next SFLUSHRX', (_, damage) => {
    const t = listeningRadio(PROMISCUOUS);
    damage(t.to(t.arrive(counting(20))(4)));
    t.wait(symbols(100)).take(40);
    expect(t.warnings()).toEqual([]);
    t.strobe(B.SFLUSHRX).take(5);
    expect(t.warnings()).toEqual([expect.stringContaining('read while empty')]);
  });

  test('reading while a frame comes in makes room for it', () => {
    const t = listeningRadio(PROMISCUOUS).receive(counting(97));
    const byte = t.arrive(counting(100, 3));
    t.to(byte(28)).takeFrame();
    expect(t.to(byte(103)).takeFrame().slice(0, -2)).toEqual(counting(100, 3));
  });

  test('SFLUSHRX within a frame drops the rest of it', () => {
    const t = listeningRadio();
    const byte = t.arrive(dataFrame());
    t.to(byte(9)).strobe(B.SFLUSHRX);
    expect([t.pin('SFD'), t.to(byte(20)).pin('FIFO'), t.received()]).toEqual([0, 0, []]);
  });

  test('SFLUSHRX within the SFD loses the frame, which is no collision', () => {
    const t = listeningRadio();
    const byte = t.arrive(dataFrame());
    t.to(byte(-1)).strobe(B.SFLUSHRX).to(byte(20));
    expect(t.radio.counts).toMatchObject({ received: 0, lost: 1, lostTo: { notListening: 1 } });
  });

  test('it keeps a frame after SRFOFF, and takes no more', () => {
    const t = listeningRadio().receive(dataFrame({ sequence: 1 }));
    t.strobe(B.SRFOFF).receive(dataFrame({ sequence: 2 }));
    expect([t.takeFrame()[2], t.pin('FIFO'), t.radio.counts.lostTo.notListening]).toEqual([1, 0, 1]);
  });

  test('frames that follow one another closely come out whole, if they are read in time', () => {
    const t = listeningRadio(PROMISCUOUS, [B.IOCFG0, 20], [B.SECCTRL0, 0]);
    const frames = counting(60).map((i) => counting(1 + ((i * 37) % 125), 8 * i));
    const end = frames.map((frame) => t.radio.inject(frame)).at(-1);
    const read = [];
    while (t.now() < end) for (t.wait(us(700)); t.pin('FIFO'); ) read.push(...t.take(1));
    expect(read).toEqual(frames.flatMap((frame) => [frame.length + 2, ...frame, -15 & 0xff, 0x80 | 110]));
  });
});

describe('address recognition', () => {
  const [ALL, OTHER] = [
    [0xff, 0xff],
    [0x35, 0x12],
  ];
  const COORDINATOR = [B.MDMCTRL0, B.MODEM | (1 << 12)];
  const RESERVED_TYPES = [B.MDMCTRL0, B.MODEM | (1 << 13)];
  const BCN_ACCEPT = [B.IOCFG0, (1 << 11) | 64];

  // biome-ignore format: a table
  test.each([
    ['its short address', true, dataFrame()],
    ['the broadcast address', true, dataFrame({ to: ALL })],
    ['another short address', false, dataFrame({ to: OTHER })],
    ['half the broadcast address', false, dataFrame({ to: [0xff, 0x12] })],
    ['the broadcast PAN', true, [0x41, 0x88, 1, ...ALL, ...SHORT, 2, 0]],
    ['another PAN', false, [0x41, 0x88, 1, ...OTHER, ...SHORT, 2, 0]],
    ['a source in another PAN', true, [0x01, 0x88, 1, ...PAN, ...SHORT, ...OTHER, 2, 0]],
    ['its extended address', true, [0x43, 0x8c, 1, ...PAN, ...EXTENDED, 2, 0]],
    ['another extended address', false, [0x43, 0x8c, 1, ...PAN, ...EXTENDED.slice(0, 7), 9, 2, 0]],
    ['a reserved addressing mode', false, [0x41, 0x84, 1, ...PAN, ...EXTENDED, 2, 0]],
    ['an end within the address', false, [0x41, 0x8c, 1, ...PAN, 1, 2]],
    ['an acknowledgement', true, [0x02, 0x00, 1]],
    ['a beacon of its PAN', true, [0x00, 0x80, 1, ...PAN, 2, 0, 0xff, 0xcf]],
    ['a beacon of another PAN', false, [0x00, 0x80, 1, ...OTHER, 2, 0, 0xff, 0xcf]],
    ['a beacon of another PAN, with BCN_ACCEPT', true, [0x00, 0x80, 1, ...OTHER, 2, 0, 0xff, 0xcf], BCN_ACCEPT],
    ['no destination', false, [0x01, 0x80, 1, ...PAN, 2, 0]],
    ['no destination, at a coordinator', true, [0x01, 0x80, 1, ...PAN, 2, 0], COORDINATOR],
    ['no destination, at the coordinator of another PAN', false, [0x01, 0x80, 1, ...OTHER, 2, 0], COORDINATOR],
    ['a reserved type', false, [0x44, 0x88, 1, ...PAN, ...SHORT, 2, 0]],
    ['a reserved type, with RESERVED_FRAME_MODE', true, [0x47, 0x88, 1, ...OTHER, ...OTHER, 2, 0], RESERVED_TYPES],
    ['another address, without ADR_DECODE', true, dataFrame({ to: OTHER }), PROMISCUOUS],
  ])('%s: accepted is %s', (_, accepted, mpdu, ...settings) => {
    const t = listeningRadio(...settings).receive(mpdu);
    const { received, filtered } = t.radio.counts;
    expect([t.pin('FIFO'), t.pin('FIFOP'), received, filtered]).toEqual(accepted ? [1, 1, 1, 0] : [0, 0, 0, 1]);
  });

  test('a frame that fails drops SFD and FIFO at once, and the search waits for its end', () => {
    const t = listeningRadio([B.IOCFG0, 1]);
    const [sfd, fifo, fifop] = ['SFD', 'FIFO', 'FIFOP'].map(t.edges);
    const byte = t.arrive(dataFrame({ to: OTHER, payload: counting(40) }), { dbm: -80 });
    t.to(byte(10)).receive(dataFrame(), { dbm: -50 });
    expect([t.get(B.FSMSTATE), t.to(byte(52)).get(B.FSMSTATE)]).toEqual([14, 6]);
    expect([sfd, fifo, fifop]).toEqual([pulse(byte(0), byte(8)), pulse(byte(1), byte(8)), []]);
  });

  test('only the frame that fails is flushed', () => {
    const t = listeningRadio();
    for (const [sequence, to] of [SHORT, OTHER, ALL].entries()) t.receive(dataFrame({ sequence, to }));
    expect([t.takeFrame()[2], t.takeFrame()[2], t.pin('FIFO')]).toEqual([0, 2, 0]);
  });
});

describe('acknowledgements', () => {
  const AUTOMATIC = [B.MDMCTRL0, B.MODEM | B.AUTOACK];
  const request = dataFrame({ ack: true, sequence: 0x6a });
  const ack = (cycle, pending = 0) => ({ cycle, direction: 'tx', bytes: withFcs([0x02 | pending, 0, 0x6a]) });
  const answer = (t) => t.wait(us(2000)).sent();

  test('AUTOACK answers 12 symbols after the frame, whatever TX_TURNAROUND, and leaves the TXFIFO alone', () => {
    const t = listeningRadio(AUTOMATIC, [B.TXCTRL, 0x80ff]).load([1, 2, 3]);
    const end = t.receive(request).now();
    const sfd = t.edges('SFD');
    const states = [1, 13, 23].map((count) => t.to(end + symbols(count)).get(B.FSMSTATE));
    expect([states, answer(t)]).toEqual([[48, 49, 52], [ack(end + symbols(22))]]);
    expect(sfd).toEqual(pulse(end + symbols(22), end + symbols(22) + symbols(12)));
    expect([t.get(B.FSMSTATE), t.takeFrame().slice(0, -2)]).toEqual([6, request]);
    expect(answer(t.strobe(B.STXON))[1].bytes).toEqual(withFcs([1, 2, 3]));
  });

  test.each([
    ['that does not ask', AUTOMATIC, dataFrame(), {}],
    ['with a wrong FCS', AUTOMATIC, request, { fcs: 0 }],
    ['for another mote', AUTOMATIC, dataFrame({ ack: true, to: [9, 9] }), {}],
    ['without AUTOACK', [B.MDMCTRL0, B.MODEM], request, {}],
  ])('there is none for a frame %s', (_, setting, mpdu, options) => {
    expect(answer(listeningRadio(setting).receive(mpdu, options))).toEqual([]);
  });

  test('SACK within a frame answers 12 symbols after its end, and only that frame', () => {
    const t = listeningRadio();
    const byte = t.arrive(request);
    answer(t.to(byte(4)).strobe(B.SACK));
    expect(answer(t.receive(request))).toEqual([ack(byte(13) + symbols(22))]);
  });

  test('SACKPEND after a frame answers 12 symbols after the strobe, with the pending bit', () => {
    const t = listeningRadio().receive(request).wait(symbols(7));
    const strobe = t.now();
    expect(answer(t.strobe(B.SACKPEND))).toEqual([ack(strobe + symbols(22), 0x10)]);
  });

  test('SACK sends nothing for a wrong FCS, within the frame or after it', () => {
    const t = listeningRadio().receive(request);
    const byte = t.arrive(request, { fcs: 0 });
    t.to(byte(4)).strobe(B.SACK).to(byte(14)).strobe(B.SACK);
    expect(answer(t)).toEqual([]);
  });

  test('SACKPEND sets the pending bit of automatic ones, until SACK', () => {
    const t = listeningRadio(AUTOMATIC);
    for (const strobe of [B.SACKPEND, B.SNOP, B.SACK]) answer(t.strobe(strobe).receive(request));
    expect(t.sent().map(({ bytes }) => bytes[0])).toEqual([0x12, 0x12, 0x02]);
  });
});

describe('turnaround', () => {
  // With SYNCWORD 0xA70F the receiver needs the symbols 0 0 7 A, so it can miss the first six of the preamble.
  test.each([
    [5, 0],
    [7, 1],
  ])('a frame that starts %i symbols after SRXON gives %i', (delay, count) => {
    const t = idleRadio().strobe(B.SRXON).wait(symbols(delay));
    expect(t.receive(dataFrame()).received()).toHaveLength(count);
  });

  test('after sending, the radio is deaf at first, but in time for an acknowledgement', () => {
    const outcome = (delay) => {
      const t = idleRadio().load([1, 2, 3]).strobe(B.STXON);
      return t.wait(symbols(22 + 12 + delay)).receive([0x02, 0, 1]).radio.counts;
    };
    expect(outcome(0)).toMatchObject({ received: 0, lostTo: { notListening: 1 } });
    expect(outcome(12)).toMatchObject({ received: 1, lost: 0 });
  });
});

test('inject refuses a frame that is too long, and a power that is no number', () => {
  const { radio } = listeningRadio();
  expect(() => radio.inject(counting(126))).toThrow('at most 125 bytes');
  expect(() => radio.inject([1], { dbm: Number.NaN })).toThrow('a number of dBm');
});
