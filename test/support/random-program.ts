// Random firmware that keeps running: loops, calls, handlers, polls, sleeps and the peripherals, with some wild accesses.

import { FORMS, formsFor } from '../../src/cpu/instruction-set.ts';
import { EIND } from '../../src/cpu/processor.ts';
import { ATMEGA128 } from '../../src/mcus/atmega128/family.ts';
import { encode, firmwareOf } from './opcodes.ts';
import { isNewer, newerSequence, newerSettings, registersFor } from './random-newer.ts';
import { RADIO_SETTINGS, spiTraffic } from './random-spi.ts';

/** Mulberry32. Gives whole numbers below `limit`. */
export function seededRandom(seed) {
  let state = seed;
  return (limit) => {
    state = (state + 0x6d2b79f5) | 0;
    let t = Math.imul(state ^ (state >>> 15), 1 | state);
    t = (t + Math.imul(t ^ (t >>> 7), 61 | t)) ^ t;
    return Math.floor((((t ^ (t >>> 14)) >>> 0) / 2 ** 32) * limit);
  };
}

/** As an opcode this is a MOVW, so flash that is filled with `jmp MAIN` can be entered anywhere. */
const MAIN = 0x100;
/** With a 3-byte PC, MAIN leads here, so that the program lies on both sides of 128 KiB. */
const FAR_MAIN = 0xff00;
const PLAIN = FORMS.filter((form) => form.flow === 'next' && form.access === 'none' && !form.encoding.includes('s'));
const POINTED = FORMS.filter((form) => form.pointer && form.flow === 'next' && form.access !== 'control');
const SKIPS = FORMS.filter((form) => form.flow === 'skip');
const RARELY = ['XDIV', 'WDTCR', 'SPL', 'SPH', 'MCUCR', 'SPMCSR', 'WDTCSR', 'SMCR', 'EIND', 'PRR', 'PRR0', 'PRR1'];
const POLLED = [
  'SPSR',
  'ADCSRA',
  'TIFR',
  'ETIFR',
  'UCSR0A',
  'UCSR1A',
  'PINB',
  'PINE',
  'TCNT0',
  'TCNT2',
  'TCNT1L',
  'ASSR',
];

/** The address of the byte that counts interrupts. */
export const counterOf = ({ sramStart, ramEnd }) => Math.max(ramEnd - 0x1ff, sramStart + 0x100);

class Generator {
  items = [];

  constructor(random, mcu, habit) {
    const { core } = mcu;
    this.habit = habit;
    const names = Object.keys(mcu.registers);
    this.REG = registersFor(mcu);
    this.newer = isNewer(mcu);
    this.vectors = Object.keys(mcu.vectors).length;
    this.rare = RARELY.filter((name) => names.includes(name));
    this.common = names.filter((name) => !RARELY.includes(name));
    this.polled = POLLED.filter((name) => name in this.REG);
    this.random = random;
    this.core = core;
    this.counter = counterOf(core);
    const forms = formsFor(core.pcMask + 1);
    this.pointedForms = POINTED.filter((form) => forms.includes(form));
    this.hasJmp = forms.some(({ mnemonic }) => mnemonic === 'jmp');
    // Few registers make results feed one another; many make the translator spill.
    this.pool = Array.from({ length: 3 + random(20) }, () => random(32));
    this.wildness = [0, 0, 1, 6][random(4)];
    this.talkative = this.chance(35);
  }

  pick = (list) => list[this.random(list.length)];
  chance = (percent) => this.random(100) < percent;
  byte = () => (this.chance(30) ? this.pick([0, 1, 0x0f, 0x10, 0x7f, 0x80, 0xff]) : this.random(256));
  label = () => ({ pc: undefined });
  place = (label) => this.items.push({ label, words: 0 });

  emit(wanted, fields = {}, target = undefined) {
    const syntax = !this.hasJmp && /^(jmp|call)/.test(wanted) ? `r${wanted}` : wanted;
    const all = { d: this.pick(this.pool), r: this.pick(this.pool), K: this.byte(), q: this.random(64), ...fields };
    const withBit = { b: this.random(8), ...all };
    this.items.push({ syntax, fields: withBit, target, words: encode(syntax, { ...withBit, word: 0 }).length });
  }

  load = (register, K) => this.emit('ldi Rd,K', { d: register - 16, K });

  read(address, d = this.pick(this.pool)) {
    if (address >= 0x20 && address < 0x60 && this.chance(80)) this.emit('in Rd,A', { d, A: address - 0x20 });
    else this.emit('lds Rd,k', { d, word: address });
  }

  write(address, value) {
    const r = value === undefined ? this.pick(this.pool) : 16;
    if (value !== undefined) this.load(16, value);
    if (address >= 0x20 && address < 0x60 && this.chance(80)) this.emit('out A,Rr', { r, A: address - 0x20 });
    else this.emit('sts k,Rr', { r, word: address });
  }

  startConversion() {
    const { ADCSRA } = this.REG;
    if (ADCSRA < 0x40) return this.emit('sbi A,b', { A: ADCSRA - 0x20, b: 6 });
    this.read(ADCSRA, 16);
    this.emit('ori Rd,K', { d: 0, K: 0x40 });
    return this.emit('sts k,Rr', { r: 16, word: ADCSRA });
  }

  address() {
    const { sramStart, ramEnd } = this.core;
    if (this.chance(this.wildness))
      return this.pick([this.random(sramStart), ramEnd - 15 + this.random(32), this.random(0x10000)]);
    return sramStart + this.random(this.chance(80) ? 16 : this.counter - sramStart);
  }

  pointed() {
    const form = this.pick(this.pointedForms);
    const special = form.access === 'flash' ? 0xffff : this.REG[this.pick(this.polled)];
    const address = this.chance(10) ? special : this.address();
    if (!this.chance(this.wildness * 5)) {
      this.load(form.pointer, address & 0xff);
      this.load(form.pointer + 1, address >> 8);
    }
    this.emit(form.syntax, address === special ? { q: 0 } : {});
  }

  /** Several accesses through one pointer, which may walk out of SRAM at either end. */
  walk() {
    const { pointer } = this.pick(this.pointedForms);
    const { sramStart, ramEnd } = this.core;
    const forms = this.pointedForms.filter((form) => form.pointer === pointer);
    const address = this.pick([sramStart + this.random(3), ramEnd - 2 + this.random(3), this.address()]);
    this.load(pointer, address & 0xff);
    this.load(pointer + 1, address >> 8);
    // The stack is at the top of SRAM, so there the walk only reads.
    const safe = address < ramEnd - 0xff ? forms : forms.filter((form) => form.access !== 'store');
    for (let i = 2 + this.random(4); i > 0; i--) this.emit(this.pick(safe).syntax, { q: this.random(4) });
  }

  /** A few writes to a port, and a look at its pins that may come too soon for the last. */
  signal() {
    for (let i = this.random(4); i >= 0; i--) this.write(this.REG[this.chance(85) ? 'PORTC' : 'PORTE']);
    if (this.chance(30)) this.emit('nop');
    if (this.chance(70)) this.read(this.REG[this.pick(['PINC', 'PINC', 'PORTC', 'ADCH'])]);
  }

  /** Pin by pin, as a software SPI does. Unlike a whole byte, that often leaves the watched pins alone. */
  bangBits() {
    const pins = [this.random(8), this.random(8)];
    for (let i = this.random(6); i >= 0; i--) {
      this.emit(this.pick(['sbi A,b', 'cbi A,b']), { A: this.REG.PORTC - 0x20, b: this.pick(pins) });
      if (this.chance(20)) this.emit(this.pick(PLAIN).syntax);
      if (this.chance(30)) this.read(this.REG.PINC);
    }
  }

  /** For a few statements, enables an interrupt whose request outlasts the entry into its handler. */
  holdRequest(depth) {
    const { UCSR0B, EECR, EICRA, EIMSK } = this.REG;
    const [address, on, off] = this.pick([
      [UCSR0B, 0x38, 0x18],
      [UCSR0B, 0x98, 0x18],
      [EECR, 0x08, 0],
      [EIMSK, 1, 0],
    ]);
    // A low level on INT0.
    if (address === EIMSK) this.write(EICRA, 0xa8);
    this.write(address, on);
    this.body(this.random(4), depth + 1, undefined);
    this.write(address, off);
  }

  peripheral() {
    const address = this.REG[this.pick(this.chance(this.wildness) ? this.rare : this.common)];
    const kind = this.random(10);
    if (this.newer && this.chance(30)) newerSequence(this);
    else if (kind < 1) this.signal();
    else if (kind < 4) this.read(address);
    else if (kind < 6) this.emit(this.pick(['sbi A,b', 'cbi A,b']), { A: this.random(32) });
    else if (kind < 8) this.write(this.REG[this.pick(['SPDR', 'UDR0', 'PORTC', 'PORTB', 'TIFR', 'OCR2', 'OCR3AL'])]);
    else if (this.chance(20)) this.write(address, this.byte());
  }

  poll() {
    const top = this.label();
    const done = this.label();
    if (this.chance(50)) this.write(this.REG.SPDR);
    if (this.chance(30)) this.startConversion();
    const [name, b, skip] = this.pick([
      ['SPSR', 7, 's'],
      ['ADCSRA', 6, 'c'],
      ['UCSR0A', 5, 's'],
      [this.pick(this.polled), this.random(8), this.pick(['s', 'c'])],
    ]);
    this.place(top);
    // A handler's counter ends the wait if nothing else does.
    this.read(this.counter, 18);
    this.emit('andi Rd,K', { d: 2, K: 3 });
    this.emit('brbs s,k', { s: 1 }, done);
    if (this.chance(20)) this.emit(this.pick(PLAIN).syntax);
    if (this.REG[name] < 0x40 && this.chance(50)) {
      this.emit(`sbi${skip} A,b`, { A: this.REG[name] - 0x20, b });
    } else {
      this.read(this.REG[name], 19);
      this.emit(`sbr${skip} Rr,b`, { r: 19, b });
    }
    this.emit('rjmp k', {}, top);
    this.place(done);
  }

  /** Watches a bit of a 16-bit count, whose bytes may be read in the wrong order, and perhaps sums what it sees. */
  watchCount() {
    const top = this.label();
    const reads = [
      [this.REG.TCNT1L, 18],
      [this.REG[this.pick(['TCNT1H', 'TCNT1H', 'ICR1H'])], 19],
    ];
    this.place(top);
    for (const [address, register] of this.chance(75) ? reads : reads.reverse()) this.read(address, register);
    if (this.chance(50)) this.emit('add Rd,Rr', { d: 2, r: this.pick([18, 19]) });
    // A handler's counter ends the wait if the bit never comes.
    this.read(this.counter, 17);
    this.emit('or Rd,Rr', { d: 17, r: this.pick([18, 19]) });
    this.emit('sbrs Rr,b', { r: 17, b: this.random(3) });
    this.emit('rjmp k', {}, top);
  }

  loop(depth, callees) {
    const top = this.label();
    const middle = this.label();
    const counter = this.counter + 16 + this.random(64);
    this.write(counter, 1 + this.random(12));
    if (this.chance(25)) this.emit('brbs s,k', { s: this.random(8) }, middle);
    this.place(top);
    this.body(this.random(4), depth + 1, callees);
    this.place(middle);
    this.body(this.random(4), depth + 1, callees);
    const out = this.label();
    this.read(counter, 17);
    this.emit('dec Rd', { d: 17 });
    this.emit('sts k,Rr', { r: 17, word: counter });
    this.emit('brbs s,k', { s: 1 }, out);
    this.emit('rjmp k', {}, top);
    this.place(out);
  }

  call(callee) {
    if (this.chance(75)) return this.emit(this.pick(['rcall k', 'call k']), {}, callee);
    this.emit('ldi Rd,K', { d: 14, half: 0 }, callee);
    this.emit('ldi Rd,K', { d: 15, half: 8 }, callee);
    if (this.core.pcBytes === 2) return this.emit('icall');
    this.emit('ldi Rd,K', { d: 0, half: 16 }, callee);
    this.emit('out A,Rr', { r: 16, A: EIND - 0x20 });
    return this.emit('eicall');
  }

  statement(depth, callees) {
    const kind = this.random(100);
    const onward = this.label();
    if (kind < 6 && this.talkative && callees) {
      spiTraffic(this);
    } else if (kind < 16 && this.habit) {
      this[this.habit](depth);
    } else if (kind < 42) {
      this.emit(this.pick(PLAIN).syntax);
    } else if (kind < 46) {
      this.emit(this.chance(70) ? 'bset s' : 'bclr s', { s: this.chance(30) ? 7 : this.random(8) });
    } else if (kind < 51) {
      this.pointed();
    } else if (kind < 53) {
      this.walk();
    } else if (kind < 58) {
      this[this.pick(['read', 'write'])](this.address());
    } else if (kind < 61) {
      this[this.pick(['read', 'read', 'write'])](this.REG[this.pick(['SREG', 'SREG', 'RAMPZ'])]);
    } else if (kind < 67) {
      this.peripheral();
    } else if (kind < 72) {
      this.emit(this.pick(SKIPS).syntax, { A: this.random(32) });
      if (this.chance(30)) this.emit('lds Rd,k', { word: this.address() });
      else this.emit(this.pick(PLAIN).syntax);
    } else if (kind < 81) {
      this.emit(this.pick(['brbs s,k', 'brbc s,k']), { s: this.random(8) }, onward);
      this.body(1 + this.random(3), depth + 1, callees);
    } else if (kind < 85) {
      this.emit('push Rr');
      this.body(this.random(3), depth + 1, callees);
      if (!this.chance(this.wildness)) this.emit('pop Rd');
    } else if (kind < 87) {
      this.emit('rcall k', {}, onward);
      this.place(onward);
      this.read(this.REG.SPL, 28);
      this.read(this.REG.SPH, 29);
      this.emit('adiw Rd,K', { d: 2, K: this.core.pcBytes });
      this.emit('out A,Rr', { r: 29, A: this.REG.SPH - 0x20 });
      this.emit('out A,Rr', { r: 28, A: this.REG.SPL - 0x20 });
      return;
    } else if (kind < 93) {
      if (callees?.length) this.call(this.pick(callees));
    } else if (kind < 94) {
      if (callees) this.watchCount();
    } else if (kind < 97) {
      if (callees && depth < 3) this.loop(depth, callees);
    } else if (kind < 99) {
      if (callees) this.poll();
    } else if (callees) {
      this.emit(this.pick(['sleep', 'wdr', 'break']));
    }
    this.place(onward);
  }

  /** A handler has no `callees`, and does not loop or wait. */
  body(statements, depth, callees) {
    for (let i = 0; i < statements; i++) this.statement(depth, depth > 4 ? undefined : callees);
  }

  setUp() {
    this.write(this.REG.SPH, this.core.ramEnd >> 8);
    this.write(this.REG.SPL, 0xff);
    const settings = this.newer ? newerSettings(this) : this.settings();
    for (const [name, value] of Object.entries(settings)) this.write(this.REG[name], value);
  }

  settings() {
    const settings = {
      DDRB: 0xf7,
      DDRC: 0xff,
      DDRE: 0x3a,
      SPSR: this.random(2),
      SPCR: 0x50 | this.random(16) | (this.chance(20) ? 0x80 : 0),
      ADCSRA: 0x80 | this.random(5) | (this.chance(25) ? 8 : 0),
      UBRR0L: this.random(4),
      UCSR0B: 0x18 | (this.chance(20) ? 0x40 : 0),
      ASSR: this.chance(30) ? 8 : 0,
      OCR0: this.byte(),
      OCR2: this.byte(),
      OCR1AL: this.byte(),
      TCCR0: (this.random(16) << 3) | (1 + this.random(3)),
      TCCR2: (this.random(16) << 3) | (1 + this.random(3)),
      TCCR1A: this.random(256),
      TCCR1B: (this.random(2) << 3) | (1 + this.random(2)),
      TIMSK: this.random(256) | 0x40,
      EICRB: this.random(256) | 0xaa,
      EIMSK: this.chance(30) ? 0xb0 : 0,
      MCUCR: this.pick([0, 0x20, 0x20, 0x20, 0x3c]),
    };
    if (this.chance(40)) Object.assign(settings, this.beats());
    if (this.talkative && this.chance(80)) Object.assign(settings, RADIO_SETTINGS);
    return settings;
  }

  /** Timers that only count and have one interrupt each, which the fast engine serves by itself. */
  beats() {
    const ctc = () => (this.chance(70) ? 8 : 0);
    return {
      TCCR0: ctc() | (1 + this.random(2)),
      TCCR2: ctc() | (1 + this.random(2)),
      TCCR1A: 0,
      TIMSK: this.pick([0, 1, 2]) | this.pick([0, 8, 0x10]) | this.pick([0x40, 0x80]),
      OCR3AH: this.random(4),
      OCR3AL: this.byte(),
      TCCR3B: ctc() | 1,
      ETIMSK: this.pick([0, 0x10]),
    };
  }

  program() {
    const handlers = [this.label(), this.label(), this.label()];
    const functions = Array.from({ length: this.random(7) }, this.label);
    const top = this.label();
    this.setUp();
    this.place(top);
    this.emit('bset s', { s: 7 });
    this.body(5 + this.random(50), 0, functions);
    if (this.chance(4)) this.place(top);
    this.emit(this.pick(['rjmp k', 'jmp k']), {}, top);
    functions.forEach((label, i) => {
      this.place(label);
      this.body(this.random(this.chance(70) ? 8 : 40), 1, functions.slice(i + 1));
      this.emit('ret');
    });
    for (const label of handlers) {
      this.place(label);
      this.emit('push Rr', { r: 20 });
      this.read(this.counter, 20);
      this.emit('inc Rd', { d: 20 });
      this.emit('sts k,Rr', { r: 20, word: this.counter });
      this.emit('pop Rd', { d: 20 });
      this.body(this.random(6), 3, undefined);
      this.emit('reti');
    }
    return this.link(handlers);
  }

  link(handlers) {
    const { pcMask, pcBytes } = this.core;
    let pc = pcBytes === 3 ? FAR_MAIN : MAIN;
    for (const item of this.items) {
      if (item.label) item.label.pc = pc;
      item.pc = pc;
      pc += item.words;
    }
    const rjmp = (from, to) => 0xc000 | ((to - from - 1) & 0xfff);
    const words = new Uint16Array(pcMask + 1).map((_, i) => (this.hasJmp ? (i & 1 ? MAIN : 0x940c) : rjmp(i, MAIN)));
    const jump = (from, to) => words.set(encode('jmp k', { k: to >> 16, word: to }), from);
    if (pcBytes === 3) jump(MAIN, FAR_MAIN);
    for (let vector = 1; vector < this.vectors; vector++) {
      if (this.hasJmp) jump(2 * vector, this.pick(handlers).pc);
      else words[vector] = rjmp(vector, this.pick(handlers).pc);
    }
    for (const { syntax, fields, target, pc: at } of this.items.filter((item) => item.syntax)) {
      const distance = target ? target.pc - at - 1 : 0;
      const far = syntax.startsWith('br') && distance > 63;
      const operands = {
        k: fields.word === undefined && syntax.match(/^(r|br)/) && !far ? distance : far ? 0 : (target?.pc ?? 0) >> 16,
        word: target?.pc,
      };
      if (fields.half !== undefined) fields.K = (target.pc >> fields.half) & 0xff;
      if (at < pcMask) words.set(encode(syntax, { ...operands, ...fields }), at);
    }
    return firmwareOf(words);
  }
}

/** `habit` names a method of the generator that the program then uses often. */
export const randomProgram = (random, mcu = ATMEGA128, habit = undefined) =>
  new Generator(random, mcu, habit).program();
