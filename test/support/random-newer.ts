// What a random program does differently on the newer families, whose registers have other names and more bits.

/** The ATmega128's names that the generator uses, and their nearest counterparts. */
const COUNTERPARTS = { TIFR: 'TIFR0', ETIFR: 'TIFR1', PINE: 'PIND', PORTE: 'PORTD', OCR2: 'OCR2A', OCR3AL: 'OCR1BL' };

export const isNewer = ({ registers }) => 'CLKPR' in registers;

export function registersFor({ registers }) {
  const counterparts = Object.entries(COUNTERPARTS).map(([name, theirs]) => [name, registers[theirs]]);
  // On a chip without RAMPZ, another plain register stands in for it.
  return { RAMPZ: registers.GPIOR0 ?? registers.OCDR, ...Object.fromEntries(counterparts), ...registers };
}

export function newerSettings(g) {
  const sometimes = (percent, value) => (g.chance(percent) ? value : 0);
  const beats = g.chance(65);
  const control = () => (beats ? sometimes(70, 2) : g.random(256));
  const mask = () => (beats ? g.pick([0, 1, 2, 4]) : g.random(8));
  const settings = {
    DDRB: 0xff,
    DDRC: 0xff,
    DDRD: g.random(256) & 0xfa,
    SPSR: g.random(2),
    SPCR: g.talkative ? 0x50 : 0x50 | g.random(16) | sometimes(20, 0x80),
    ADCSRB: g.random(16),
    ADCSRA: 0x80 | g.random(5) | sometimes(25, 8) | sometimes(40, 0x20),
    UBRR0L: g.random(4),
    UCSR0C: g.chance(30) ? 0xc0 | g.random(8) : 6,
    UCSR0B: 0x18 | sometimes(20, 0x40),
    ASSR: sometimes(30, 0x20),
    EICRA: g.random(256) | 0xaa,
    EIMSK: sometimes(30, 3),
    PCMSK0: sometimes(30, g.byte()),
    PCMSK2: sometimes(50, g.byte()),
    PCICR: sometimes(40, g.random(8)),
    WDTCSR: sometimes(40, g.pick([0x40, 0x40, 0x48])),
    SMCR: g.pick([0, 1, 1, 1, 3, 0x0f]),
  };
  for (const n of [0, 1, 2, g.pick([3, 4, 5])].filter((n) => `TIFR${n}` in g.REG)) {
    const wide = n !== 0 && n !== 2;
    settings[`OCR${n}A${wide ? 'L' : ''}`] = g.byte();
    settings[`OCR${n}B${wide ? 'L' : ''}`] = g.byte();
    settings[`TCCR${n}A`] = wide && beats ? 0 : control();
    settings[`TCCR${n}B`] = sometimes(wide || !beats ? 50 : 0, 8) | (1 + g.random(2));
    settings[`TIMSK${n}`] = n === 0 ? mask() || 1 : mask();
  }
  return settings;
}

/** Things that take more than one write, or that a random byte would seldom undo. */
export function newerSequence(g) {
  const { REG } = g;
  const kind = g.random(4);
  if (kind === 0) {
    g.write(REG.CLKPR, 0x80);
    g.write(REG.CLKPR, g.pick([0, 0, 1, 2, 3]));
  } else if (kind === 1) {
    const prr = REG.PRR ?? REG.PRR0;
    g.write(prr, g.byte());
    g.body(g.random(4), 4, undefined);
    g.write(prr, 0);
  } else {
    g.write(REG[g.pick(['PINB', 'PINC', 'PIND', 'TIFR0', 'TIFR1', 'EIFR'])]);
  }
}
