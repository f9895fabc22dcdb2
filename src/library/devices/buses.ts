/** The user's own devices and masters on the SPI and the TWI. Closures hold the devices, so no snapshot looks inside. */

import type { Pin } from '../../../peripherals/kernel/pin.ts';
import type { SpiFormat, SpiSlave } from '../../../peripherals/kernel/spi-device.ts';
import { MIN_CYCLES_PER_BIT } from '../../../peripherals/on-chip/twi/outside-master.ts';
import {
  checkAnswer,
  checkChoice,
  checkDuration,
  checkFlag,
  checkNumber,
  checkOptions,
  checkText,
  checkWhole,
  refuse,
} from '../../arguments.ts';
import type { BuiltBoard } from '../../boards/built-board.ts';
import { InputError } from '../../errors.ts';
import type { CallbackErrors } from '../../machine/callback-errors.ts';
import { checkedBytes } from '../code/values.ts';
import { checkDevice, type DeviceShape } from './check-device.ts';
import type * as Public from './device-types.ts';
import { pinName } from './pins.ts';

const DEFAULT_SCK_HZ = 115_200;

const SPI_DEVICE: DeviceShape = {
  settings: ['select', 'mode', 'lsbFirst', 'usart'],
  answers: ['reply'],
  listeners: ['receive', 'end'],
};
const TWI_DEVICE: DeviceShape = { settings: ['address'], answers: ['start', 'receive', 'reply'], listeners: ['end'] };

function checkedFormat({ mode = 0, lsbFirst }: Public.SpiFormat, what: string): SpiFormat {
  return {
    mode: checkChoice(mode, `${what}.mode`, [0, 1, 2, 3]),
    lsbFirst: checkFlag(lsbFirst ?? false, `${what}.lsbFirst`),
  };
}

function checkedReply(reply: number, device: string): number {
  if (Number.isInteger(reply) && reply >= -0x80 && reply <= 0xff) return reply & 0xff;
  return refuse(checkAnswer(reply, device), `the reply of ${device}`, 'a byte');
}

function checkedAddress(address: number, what: string): number {
  if (Number.isInteger(address) && address >= 0 && address <= 0x7f) return address;
  return refuse(address, what, 'a seven-bit I2C address, without the read/write bit');
}

const describeFormat = ({ mode, lsbFirst }: SpiFormat): string => `mode ${mode}, ${lsbFirst ? 'LSB' : 'MSB'} first`;

class UserSlave implements SpiSlave {
  readonly format: SpiFormat | undefined;
  private readonly name: string;
  private readonly device: Required<Pick<Public.SpiDevice, 'reply' | 'receive' | 'end'>>;
  private received: number[] = [];

  constructor(
    readonly select: Pin,
    device: Public.SpiDevice,
    errors: CallbackErrors,
    private readonly warn: (message: string) => void,
  ) {
    const { mode, lsbFirst } = device;
    this.name = `the SPI device on ${select.name}`;
    this.device = {
      reply: errors.guard((received) => {
        const reply = device.reply?.(received);
        return reply === undefined ? undefined : checkedReply(reply, this.name);
      }),
      receive: errors.guard((byte, index) => device.receive?.(byte, index)),
      end: errors.guard((received) => device.end?.(received)),
    };
    this.format =
      mode === undefined && lsbFirst === undefined ? undefined : checkedFormat(device, 'spi.attach: device');
  }

  begin(_mosi: number, used: SpiFormat): number | undefined {
    const { format, name } = this;
    if (format && (format.mode !== used.mode || format.lsbFirst !== used.lsbFirst)) {
      this.warn(`${name} takes ${describeFormat(format)}, and is clocked in ${describeFormat(used)}`);
    }
    return this.device.reply(this.received);
  }

  end(mosi: number): void {
    this.received.push(mosi);
    this.device.receive(mosi, this.received.length - 1);
  }

  deselected(): void {
    const { received } = this;
    this.received = [];
    if (received.length > 0) this.device.end(received);
  }
}

export class SpiBus implements Public.Spi {
  /** The unfinished transfers, kept only so that a snapshot finds them. */
  private readonly pending = new Set<Public.Transfer>();

  constructor(private readonly board: BuiltBoard) {}

  attach(device: Public.SpiDevice): () => void {
    const { machine } = this.board;
    checkDevice(device, 'spi.attach: device', SPI_DEVICE);
    checkText(device.select, 'spi.attach: device.select', "its select pin, such as 'PC1'");
    const select = machine.bus.pin(pinName(this.board.declaration, device.select));
    const slave = new UserSlave(select, device, machine.errors, (message) => machine.bus.warn(message));
    const { usart } = device;
    const detach = usart === undefined ? this.attachToSpi(slave) : this.attachToUsart(slave, usart);
    const unwatch = select.watch((level) => level === 1 && slave.deselected());
    return () => {
      unwatch();
      detach();
    };
  }

  private attachToSpi(slave: UserSlave): () => void {
    slave.select.setExternalPullUp(true);
    return this.board.chip.serial.spi.model.attach(slave);
  }

  private attachToUsart(slave: UserSlave, n: number): () => void {
    const { usart0, usart1, usart2, usart3 } = this.board.chip.serial;
    const usart = [usart0, usart1, usart2, usart3][checkWhole(n, 'spi.attach: device.usart', 0, 3)].model;
    if (!usart.spi) throw new InputError(`the ${this.board.declaration.mcu.title}'s USARTs have no SPI mode`);
    slave.select.setExternalPullUp(true);
    return usart.spi.attach(slave);
  }

  transfer(bytes: ArrayLike<number>, options: Public.SpiMasterOptions = {}): Public.Transfer {
    const { clockHz } = this.board.machine.bus;
    const what = 'spi.transfer: options';
    const { hz = DEFAULT_SCK_HZ, gap } = checkOptions(options, what, ['mode', 'lsbFirst', 'hz', 'gap']);
    const exchange = {
      ...checkedFormat(options, what),
      bytes: checkedBytes(bytes, 'spi.transfer: bytes'),
      halfPeriod: Math.round(clockHz / checkNumber(hz, `${what}.hz`, 1, clockHz / 2) / 2),
      gap: gap === undefined ? undefined : checkDuration(gap, `${what}.gap`, clockHz),
    };
    const transfer = { done: false, received: new Uint8Array(0) };
    this.board.chip.serial.spi.model.exchange({
      ...exchange,
      done: (received) => {
        Object.assign(transfer, { done: true, received: Uint8Array.from(received) });
        this.pending.delete(transfer);
      },
    });
    this.pending.add(transfer);
    return transfer;
  }
}

export class TwiBus implements Public.Twi {
  /** The unfinished transfers, kept only so that a snapshot finds them. */
  private readonly pending = new Set<Public.TwiTransfer>();

  constructor(private readonly board: BuiltBoard) {}

  attach(device: Public.TwiDevice): () => void {
    checkDevice(device, 'twi.attach: device', TWI_DEVICE);
    const address = checkedAddress(device.address, 'twi.attach: device.address');
    const name = `the TWI device at 0x${address.toString(16)}`;
    const { errors } = this.board.machine;
    const reply = errors.guard(() => checkedReply(device.reply?.() ?? 0xff, name));
    return this.board.chip.serial.twi.model.attach({
      address,
      start: errors.guard((reading) => checkAnswer(device.start?.(reading), name)),
      write: errors.guard((byte) => checkAnswer(device.receive?.(byte), name)),
      read: () => reply() ?? 0xff,
      stop: errors.guard(() => device.end?.()),
    });
  }

  transfer(request: Public.TwiRequest): Public.TwiTransfer {
    const what = 'twi.transfer: request';
    const { address, write = [], read = 0, hz } = checkOptions(request, what, ['address', 'write', 'read', 'hz']);
    const maxHz = this.board.machine.bus.clockHz / MIN_CYCLES_PER_BIT;
    const checked = {
      address: checkedAddress(address, `${what}.address`),
      write: checkedBytes(write, `${what}.write`),
      read: checkWhole(read, `${what}.read`),
      sclHz: hz === undefined ? undefined : checkNumber(hz, `${what}.hz`, 1, maxHz),
    };
    const transfer = { done: false, received: new Uint8Array(0), acknowledged: false, written: 0 };
    this.board.chip.serial.twi.model.transfer({
      ...checked,
      done: ({ acknowledged, written, read }) => {
        Object.assign(transfer, { done: true, received: Uint8Array.from(read), acknowledged, written });
        this.pending.delete(transfer);
      },
    });
    this.pending.add(transfer);
    return transfer;
  }
}
