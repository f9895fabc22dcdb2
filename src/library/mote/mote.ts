import { checkDuration, checkFlag, checkFunction, checkOptions, checkText } from '../../arguments.ts';
import type { BuiltBoard } from '../../boards/built-board.ts';
import type { Firmware, FirmwareSymbol } from '../../image/firmware.ts';
import type { Currents, EnergyMeter } from '../../instruments/energy-types.ts';
import { PinProbe } from '../../instruments/probe.ts';
import type { Probe } from '../../instruments/probe-types.ts';
import type { Profile } from '../../instruments/profile-types.ts';
import type { Edges, SpanMeter } from '../../instruments/spans/span-types.ts';
import type { TaskTimer } from '../../instruments/task-types.ts';
import { takeBacktrace } from '../../machine/backtrace/backtrace.ts';
import type { Duration } from '../../text/duration.ts';
import { callFunction } from '../code/call.ts';
import type * as Code from '../code/code-types.ts';
import { cpuStatus } from '../code/cpu-status.ts';
import { statementAt } from '../code/statements.ts';
import { findSymbol } from '../code/symbols.ts';
import { Variables } from '../code/variables.ts';
import { joinWholeRun } from '../coverage/whole-run.ts';
import { adcOf, comparatorOf } from '../devices/analog.ts';
import { SpiBus, TwiBus } from '../devices/buses.ts';
import type { Leds, Memory, Pin, Spi, Twi } from '../devices/device-types.ts';
import { dataFlashOf, eepromOf } from '../devices/memories.ts';
import { labelFor, pinName } from '../devices/pins.ts';
import { PowerSwitch } from '../devices/power.ts';
import type { Power } from '../devices/power-types.ts';
import { RadioLog } from '../devices/radio-log.ts';
import { wireForSimavr } from '../devices/simavr.ts';
import { outputsOf, UartLog } from '../devices/uart-log.ts';
import { ledsOf, pinOf } from '../devices/wires.ts';
import { checkCurrents, meterEnergy, profile, timeTask } from '../observing/measure.ts';
import { meterDelay, meterInterruptsOff, meterLatency, meterPulses } from '../observing/spans.ts';
import { Alarms } from './alarms.ts';
import { AroundBoard, boards, rewindWithMote } from './boards.ts';
import { buildBoard } from './build-board.ts';
import { FirmwareFault } from './firmware-fault.ts';
import { buildReport } from './report.ts';
import { Runner } from './runner.ts';
import { restoreSnapshot, takeSnapshot } from './snapshot.ts';
import type { Adc, Comparator, Diagnostic, MoteOptions, Radio, Report, RunEnd, RunOptions, Uart } from './types.ts';
import { checkWaitOptions, Wait } from './wait.ts';

const DEFAULT_MAX_FRAMES = 100_000;
const MCUCSR_EXTRF = 1 << 1;

/** This warning is about the host, so it stays out of the report. */
const NO_FAST_ENGINE: Diagnostic = {
  message: 'WebAssembly or its memory is not available, so the slower reference engine is used; results are the same',
  address: 0,
  symbol: null,
  cycle: 0,
};

/** A board with firmware in it, just out of reset. Time passes only inside `run`, `runUntil` and `call`. */
export class Mote {
  /** The board's name, as the option `board` takes it. */
  readonly board: string;
  /** The chip's name, as the option `mcu` takes it. */
  readonly mcu: string;
  readonly clockHz: number;
  readonly supplyVolts: number;
  /** The ADC's inputs, to connect voltages to. */
  readonly adc: Adc;
  /** The analog comparator's inputs, to connect voltages to. */
  readonly comparator: Comparator;
  /** The far end of USART0: what the firmware has sent, and a way to send to it. */
  readonly uart0: Uart;
  readonly uart1: Uart;
  readonly uart2: Uart;
  readonly uart3: Uart;
  /** What an image that was made for simavr writes to its console register. */
  readonly console: Uart;
  /** The SPI bus, for devices and masters of your own. */
  readonly spi: Spi;
  /** The I2C bus, for devices and masters of your own. */
  readonly twi: Twi;
  /** The frames that the radio has sent and received, and a way to send it one. */
  readonly radio: Radio;
  /** The supply, to switch off and on or to run from a battery. */
  readonly power: Power;

  readonly #board: BuiltBoard;
  readonly #fellBack: boolean;
  readonly #runner: Runner;
  readonly #variables: Variables;
  readonly #alarms: Alarms;
  readonly #probes: Probe[] = [];

  constructor(
    readonly firmware: Firmware,
    options: MoteOptions = {},
  ) {
    const given = options instanceof AroundBoard ? options.built : undefined;
    const board = given ?? buildBoard(firmware, options);
    const { machine, chip, declaration } = board;
    boards.set(this, board);
    this.#board = board;
    this.board = declaration.name;
    this.mcu = declaration.mcu.name;
    this.clockHz = declaration.clockHz;
    this.supplyVolts = declaration.supplyVolts;
    machine.endings.statementAt = (address) => statementAt(firmware, address);
    this.#fellBack = machine.engineName === 'reference' && options.engine !== 'reference';
    this.#runner = new Runner(machine, given !== undefined);
    this.#variables = new Variables(board);
    this.#alarms = new Alarms(machine.bus.clocks.board);
    this.adc = adcOf(board);
    this.comparator = comparatorOf(board);
    this.uart0 = new UartLog(chip.serial.usart0, machine);
    this.uart1 = new UartLog(chip.serial.usart1, machine);
    this.uart2 = new UartLog(chip.serial.usart2, machine);
    this.uart3 = new UartLog(chip.serial.usart3, machine);
    this.console = new UartLog(wireForSimavr(board), machine);
    this.spi = new SpiBus(board);
    this.twi = new TwiBus(board);
    this.radio = new RadioLog(board, options.maxFrames ?? DEFAULT_MAX_FRAMES);
    this.power = new PowerSwitch(board);
    const { spi, twi, radio, power } = this;
    rewindWithMote(this, [
      ...Object.values(outputsOf(this)),
      spi,
      twi,
      radio,
      power,
      this.#runner,
      this.#alarms,
      this.#probes,
    ]);
    joinWholeRun(this);
  }

  /** The time that has been simulated. In a listener, it is the time of the event. */
  get cycles(): number {
    const { bus, now } = this.#board.machine;
    return bus.crystal.toTrue(now);
  }

  /** The time that has been simulated, in seconds. */
  get seconds(): number {
    return this.cycles / this.clockHz;
  }

  /** Where the CPU is now. */
  get cpu(): Code.CpuStatus {
    return cpuStatus(this.#board);
  }

  /** Which LEDs are lit now. */
  get leds(): Leds {
    return ledsOf(this.#board);
  }

  /** The EEPROM's cells. */
  get eeprom(): Memory {
    return eepromOf(this.#board);
  }

  /** The cells of the AT45DB041B. An address is `page * 264 + byte`. */
  get dataFlash(): Memory {
    return dataFlashOf(this.#board);
  }

  /** The mote's probes, in the order in which they were attached. */
  get probes(): readonly Probe[] {
    return this.#probes;
  }

  /** A warning for each use by the firmware of what is not modelled, and each that goes against the data sheet. */
  get warnings(): readonly Diagnostic[] {
    const { warnings } = this.#board.machine.diagnostics;
    return this.#fellBack ? [NO_FAST_ENGINE, ...warnings] : warnings;
  }

  /** What has stopped the firmware for good, if anything has. */
  get fault(): Diagnostic | null {
    return this.#board.machine.fault ?? null;
  }

  /** What `exit` was given or `main` returned, and 1 after `abort`. Null unless the firmware has exited. */
  get exitCode(): number | null {
    return this.#board.machine.endings.exitCode;
  }

  /** Calls `listener` with each new warning, until the returned function is called. */
  onWarning(listener: (warning: Diagnostic) => void): () => void {
    const { diagnostics, errors } = this.#board.machine;
    return diagnostics.listeners.add(errors.guard(checkFunction(listener, 'mote.onWarning: listener')));
  }

  /** A pin such as `PB1`, or the board's name for one (`D13`, `red`), to read, drive or listen to. */
  pin(name: string): Pin {
    return pinOf(this.#board, checkText(name, 'mote.pin: name'));
  }

  /** Measures the wire on a pin from now on. */
  probe(pin: string, label?: string): Probe {
    const { machine, declaration } = this.#board;
    checkText(pin, 'mote.probe: pin');
    checkText(label ?? '', 'mote.probe: label');
    const probe = new PinProbe(
      machine.bus.pin(pinName(declaration, pin)),
      label ?? labelFor(declaration, pin),
      machine,
    );
    this.#probes.push(probe);
    return probe;
  }

  /** Times a function (by symbol or address) or an interrupt's handler (as in `TIMER0_COMP`) from now on. */
  task(target: string | number): TaskTimer {
    return timeTask(this, target);
  }

  /** Measures the time from an interrupt's request (as in `INT0`; by default, each one's) to its vector, from now on. */
  latency(interrupt?: string): SpanMeter {
    return meterLatency(this, interrupt);
  }

  /** Measures for how long interrupts are off, and where, from now on. */
  interruptsOff(): SpanMeter {
    return meterInterruptsOff(this);
  }

  /** Measures the low pulses on a pin from now on. */
  lowPulses(pin: string): SpanMeter {
    return meterPulses(this, checkText(pin, 'mote.lowPulses: pin'), 0);
  }

  /** Measures the time from an edge, as in `PD0:rising`, to the next of another, from now on. */
  delay(from: Edges, to: Edges): SpanMeter {
    return meterDelay(this, from, to);
  }

  /** Counts each function's cycles from now on, with busy-waiting apart from work. */
  profile(): Profile {
    return profile(this);
  }

  /**
   * Measures energy from now on. `currents` replaces entries of the board's table, or is the table for a board that has
   * none.
   */
  meterEnergy(currents?: Partial<Currents>): EnergyMeter {
    return meterEnergy(this, checkCurrents(currents, 'mote.meterEnergy: currents'));
  }

  /** Looks a symbol up by name. `Module$name`, `Module__name` and `Module.name` are the same. */
  symbol(name: string): FirmwareSymbol {
    return findSymbol(this.firmware, checkText(name, 'mote.symbol: name'), 'any');
  }

  /** The calls that are in progress between two runs, the innermost first. */
  backtrace(): Code.StackFrame[] {
    return takeBacktrace(this.#board.machine, this.firmware);
  }

  /** Reads a member or an element by its type in the source. For all but a number, name `Result` or pass `'auto'`. */
  read<Result extends Code.SourceValue = number>(path: `${string}${'.' | '->' | '['}${string}`): Result;
  /** Reads a variable in SRAM, EEPROM or flash, or an I/O register, as an unsigned integer of its size. */
  read(place: Code.Place): number;
  /** Reads a place as `type`. `length` counts an array's elements: by default, all that the variable holds. */
  read<Type extends Code.ValueType>(place: Code.Place, type: Type, length?: number): Code.ValueOf<Type>;
  read(place: Code.Place, type?: Code.ValueType, length?: number): unknown {
    return this.#variables.read(place, type, length);
  }

  /**
   * Writes a variable or a register. Without a type, a number is an integer of the variable's size, an array is bytes
   * and text is a C string.
   */
  write(place: Code.Place, value: Code.Value, type?: Code.ValueType): void {
    this.#variables.write(place, value, type);
  }

  /**
   * Simulates `duration` more: a number of cycles, or text such as `'60ms'`.
   * @throws FirmwareFault if the firmware faults. What has been measured until then can still be read.
   */
  run(duration: Duration, options: RunOptions = {}): RunEnd {
    const until = this.cycles + checkDuration(duration, 'mote.run: duration', this.clockHz);
    checkOptions(options, 'mote.run: options', ['untilHalt']);
    const untilHalt = checkFlag(options.untilHalt ?? false, 'mote.run: options.untilHalt');
    return this.#runner.exclusively('run', () => this.#runner.advance(until, untilHalt));
  }

  /**
   * Runs until a condition holds, a function is entered or a pin has an edge. Returns the cycles that have passed.
   * @throws RunTimeout, which says what the mote did instead.
   */
  runUntil(goal: Code.Goal, options: Code.WaitOptions = {}): number {
    const start = this.cycles;
    const { timeout, every } = checkWaitOptions(options, 'mote.runUntil', '100us', this.clockHz);
    this.#runner.exclusively('runUntil', () => new Wait(this, this.#runner, timeout).for(goal, this.#variables, every));
    return this.cycles - start;
  }

  /**
   * Runs one function of the firmware, and then puts the CPU back where it was. A new mote first runs to `main`.
   * @throws RunTimeout if it does not return.
   */
  call<Type extends Code.ScalarType = never>(
    symbol: string,
    args?: readonly Code.Argument[],
    options?: Code.CallOptions<Type>,
  ): Code.CallResult<[Type] extends [never] ? undefined : Code.ValueOf<Type>>;
  call(symbol: string, args: readonly Code.Argument[] = [], options: Code.CallOptions = {}): Code.CallResult {
    return this.#runner.exclusively('call', () => callFunction(this, this.#runner, symbol, args, options));
  }

  /** Calls `action` once, when `delay` more has been simulated, unless the returned function is called first. */
  after(delay: Duration, action: () => void): () => void {
    const { cycles, bus, errors } = this.#board.machine;
    const wait = checkDuration(delay, 'mote.after: delay', this.clockHz);
    const cycle = bus.crystal.after(Math.max(cycles, bus.scheduler.now), wait);
    return this.#alarms.add(cycle, errors.guard(checkFunction(action, 'mote.after: action')));
  }

  /** From a listener: ends the `run` or `runUntil` in progress once the current instruction is over. */
  stop(): void {
    this.#board.machine.stop();
  }

  /** Pulses the RESET pin. The memories keep their contents. */
  reset(): void {
    if (this.fault) throw new FirmwareFault(this.fault);
    this.#board.machine.reset(MCUCSR_EXTRF);
  }

  /** Saves everything: the chips, what has been measured, and which probes, listeners and devices are attached. */
  snapshot(): Code.Snapshot {
    return this.#runner.exclusively('snapshot', () => takeSnapshot(this, [this]));
  }

  /** Goes back to one of this mote's snapshots, any number of times. What was attached since then is detached. */
  restore(snapshot: Code.Snapshot): void {
    this.#runner.exclusively('restore', () => restoreSnapshot(this, snapshot));
  }

  /** Everything measured so far, as `--json` prints it. */
  report(): Report {
    return buildReport(this, this.#board.machine, this.#runner.end);
  }
}
