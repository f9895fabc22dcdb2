/**
 * The power reduction registers. A module that is shut down keeps its state, and its registers cannot be used.
 *
 * Not modelled, with a warning: that the TWI then stops answering its address, and that the comparator loses the ADC's multiplexer.
 */
import type { Register } from '../../../peripherals/kernel/register.ts';
import type { ChipBus } from '../../machine/chip-bus.ts';
import type { Chip } from '../chip.ts';
import { lazily, type Make, part } from '../mcu.ts';
import { type Member, words } from './member.ts';

const ASSR_AS2 = 1 << 5;
const ADCSRA_ADEN = 1 << 7;
const ADCSRB_ACME = 1 << 6;
const TWCR_TWEA = 1 << 6;
const TWCR_TWEN = 1 << 2;

/** The names of a module's registers, by the name of its bit without PR. A # stands for its number. */
const REGISTERS: Readonly<Record<string, string>> = {
  ADC: '(ADC[LH]|ADCSRA|ADMUX)$',
  SPI: 'SP[CSD]R',
  TWI: 'TW',
  USART: '(UCSR|UBRR|UDR)#',
  TIM: '(TCCR|TCNT|OCR|ICR|TIFR|TIMSK)#',
};

interface Module {
  /** The name of the module's bit, as in PRTIM0. */
  readonly name: string;
  /** The module's bit in PRR1:PRR0. */
  readonly bit: number;
  readonly addresses: readonly number[];
  readonly timer: number | undefined;
}

class PowerReduction {
  private readonly registers: Register[];
  private asynchronous = false;
  /** The bits of the modules that are shut down. */
  private down = 0;

  constructor(
    private readonly bus: ChipBus,
    private readonly chip: Chip,
    { PRR, ASSR, ADCSRB }: { readonly PRR: readonly number[]; readonly ASSR: number; readonly ADCSRB: number },
    private readonly modules: readonly Module[],
  ) {
    const bits = modules.reduce((all, { bit }) => all | bit, 0);
    const write = (): void => this.update();
    this.registers = PRR.map((address, i) => bus.register(address, { readWrite: (bits >> (8 * i)) & 0xff, write }));
    bus.register(ASSR, {
      writeOnly: ASSR_AS2,
      write: (as2) => {
        this.asynchronous = as2 !== 0;
        this.update();
      },
    });
    bus.register(ADCSRB, { writeOnly: ADCSRB_ACME, write: (acme) => this.checkMultiplexer(acme) });
    bus.onReset(() => {
      this.asynchronous = false;
      this.update();
    });
  }

  private update(): void {
    const { bus } = this;
    const asked = this.registers[0].value | ((this.registers[1]?.value ?? 0) << 8);
    for (const { name, bit, addresses, timer } of this.modules) {
      // On its crystal, Timer2 is out of PRR's reach.
      const down = (asked & bit) !== 0 && !(timer === 2 && this.asynchronous);
      if (down === ((this.down & bit) !== 0)) continue;
      this.down ^= bit;
      if (down) this.checkInUse(name);
      if (timer !== undefined) this.chip.timers.model.setPowered(timer, !down);
      bus.shutDown(name, addresses, down);
    }
  }

  private checkInUse(name: string): void {
    const { bus } = this;
    const { ADCSRA, ADCSRB, TWCR } = bus.mcu.registers;
    if (name === 'PRADC') {
      if (bus.peek(ADCSRA) & ADCSRA_ADEN) bus.warn('PRADC is set while ADEN is: a real ADC has to be disabled first');
      this.checkMultiplexer(bus.peek(ADCSRB) & ADCSRB_ACME);
    } else if (name === 'PRTWI' && !(~bus.peek(TWCR) & (TWCR_TWEA | TWCR_TWEN))) {
      bus.warn('PRTWI is set while TWEN and TWEA are: a real TWI stops answering its address, and this one does not');
    }
  }

  private checkMultiplexer(acme: number): void {
    if (!acme || !this.modules.some(({ name, bit }) => name === 'PRADC' && this.down & bit)) return;
    this.bus.warn("with PRADC set, a real comparator cannot use the ADC's multiplexer; this one does");
  }
}

export function powerReductionOf({ registers, powerBits }: Member): Make<unknown> {
  const modules = words(powerBits).flatMap((name, i): Module | [] => {
    const [, kind, n] = name.match(/^([A-Z]+)(\d?)$/) ?? [];
    if (kind === undefined) return [];
    const pattern = new RegExp(`^${REGISTERS[kind].replace('#', n)}`);
    const addresses = Object.keys(registers).flatMap((one) => (pattern.test(one) ? registers[one] : []));
    // A smaller member lacks some of its family's modules.
    if (addresses.length === 0) return [];
    return { name: `PR${name}`, bit: 1 << i, addresses, timer: kind === 'TIM' ? Number(n) : undefined };
  });
  const { ASSR, ADCSRB } = registers;
  const layout = { PRR: ['PRR', 'PRR0', 'PRR1'].flatMap((name) => registers[name] ?? []), ASSR, ADCSRB };
  return lazily(part(registers, layout, (bus, chip) => new PowerReduction(bus, chip, layout, modules)));
}
