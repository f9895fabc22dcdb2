/** What an image's `.mmcu` section asks of simavr besides the chip and its clock: a console, commands, AREF and pulls. */
import { Listeners } from '../../../peripherals/kernel/listeners.ts';
import type { TransmitListener } from '../../../peripherals/on-chip/usart/usart.ts';
import type { BuiltBoard } from '../../boards/built-board.ts';
import { InputError } from '../../errors.ts';
import type { SimavrSettings } from '../../image/firmware.ts';
import { hex } from '../../machine/diagnostics.ts';
import { OnDemand } from '../../machine/on-demand.ts';
import { type Port, UART_NUMBERS, type UartNumber } from './uart-log.ts';

const Command = { NONE: 0, VCD_START_TRACE: 1, VCD_STOP_TRACE: 2, UART_LOOPBACK: 3, EXIT_0: 4, EXIT_1: 5 } as const;
/** The CPU's own registers are below this address. */
const FIRST_IO_ADDRESS = 0x20;
const UCSRB_TXEN = 1 << 3;
const NO_TRACES = 'the traces that the .mmcu section asks for are not written: --vcd FILE records the pins';

/** Sets up all that the section asks for, and returns the console. */
export function wireForSimavr(board: BuiltBoard): OnDemand<Port> {
  const settings = board.firmware.target?.simavr;
  const none = OnDemand.absent<Port>('the image names no console register');
  if (!settings) return none;
  setLevels(board, settings);
  for (const number of UART_NUMBERS) enableOnFirstByte(board, number);
  if (settings.traces) warn(board, NO_TRACES);
  const commands = new Commands(board);
  listen(board, 'command', settings.commandRegister, (byte) => commands.obey(byte));
  const port = new Console();
  if (!listen(board, 'console', settings.consoleRegister, (byte) => port.print(byte, board.machine.now))) return none;
  const printed = new OnDemand<Port>({ registers: [], pins: [] }, () => port);
  printed.build();
  return printed;
}

function warn({ machine }: BuiltBoard, message: string): void {
  machine.diagnostics.warnOfInput(message, machine.cpu.cycles);
}

/** Calls `write` with each byte written to `address`. Returns false if the image names no I/O register there. */
function listen(board: BuiltBoard, name: string, address: number | undefined, write: (byte: number) => void): boolean {
  if (address === undefined) return false;
  const { cpu, bus } = board.machine;
  const isIo = address >= FIRST_IO_ADDRESS && address < cpu.core.sramStart && !cpu.isInternal(address);
  if (isIo) bus.register(address, { writeOnly: 0xff, write });
  else warn(board, `the .mmcu section's ${name} register, ${hex(address, 2)}, is not a peripheral's, and is ignored`);
  return isIo;
}

/** simavr comes out of reset with TXEN set, and most of its examples print without setting it. */
function enableOnFirstByte({ machine, chip }: BuiltBoard, number: UartNumber): void {
  const { bus } = machine;
  const { [`UDR${number}`]: UDR, [`UCSR${number}B`]: UCSRB } = bus.mcu.registers;
  const write = (): void => {
    if (machine.peek(UCSRB) & UCSRB_TXEN) return;
    bus.warn(`UDR${number} is written without TXEN. It is set here, as simavr has it; a real chip would send nothing`);
    machine.poke(UCSRB, machine.peek(UCSRB) | UCSRB_TXEN);
  };
  chip.serial[`usart${number}`].whenBuilt(() => bus.register(UDR, { write }));
}

function setLevels(board: BuiltBoard, { avccVolts, arefVolts, supplyVolts, pulls = {} }: SimavrSettings): void {
  const { machine, chip, declaration } = board;
  if (arefVolts) chip.analog.whenBuilt(({ adc }) => adc.setAref(arefVolts));
  if (avccVolts && avccVolts !== (supplyVolts ?? declaration.supplyVolts)) {
    warn(board, `an AVCC of its own (${avccVolts} V in the .mmcu section) is not modelled: it is at the supply`);
  }
  for (const [pin, level] of Object.entries(pulls)) {
    if (declaration.mcu.pins.includes(pin)) machine.bus.pin(pin).setAnalog(level);
  }
}

class Console implements Port {
  readonly baud = null;
  private readonly listeners = new Listeners<TransmitListener>();

  onTransmit(listener: TransmitListener): () => void {
    return this.listeners.add(listener);
  }

  receive(): void {
    throw new InputError('the console register only prints');
  }

  fixBaud(): void {
    throw new InputError('the console register has no baud rate');
  }

  print(byte: number, cycle: number): void {
    for (const listener of this.listeners.all) listener(byte, cycle);
  }
}

class Commands {
  #endLoopback: (() => void) | undefined = undefined;

  constructor(private readonly board: BuiltBoard) {}

  obey(command: number): void {
    if (command === Command.UART_LOOPBACK) this.loopBack();
    else if (command === Command.EXIT_0 || command === Command.EXIT_1) this.exit(command - Command.EXIT_0);
    else if (command === Command.VCD_START_TRACE || command === Command.VCD_STOP_TRACE) warn(this.board, NO_TRACES);
    else if (command !== Command.NONE)
      this.board.machine.bus.warn(`simavr's command ${command} is not known, and is ignored`);
  }

  private readonly echo = (data: number): void => this.board.chip.serial.usart0.model.receive([data]);

  /** Feeds USART0's output to its input. A second request replaces the first. */
  private loopBack(): void {
    this.#endLoopback?.();
    this.#endLoopback = this.board.chip.serial.usart0.model.onTransmit(this.echo);
  }

  private exit(code: number): void {
    const { machine } = this.board;
    machine.endings.exitCode = code;
    for (const listener of machine.endings.exits.all) listener(code);
    machine.stop();
  }
}
