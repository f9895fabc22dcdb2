/**
 * The module that JavaScript calls. It enters a translated region wherever there is one and time for it, and otherwise
 * interprets instructions from their records: cold code, and whatever no region has time for. It looks for a region, and
 * counts heat, only where it starts and after a jump or a branch. Straight-line code goes from record to record.
 */
import { type Form, formsFor } from '../../instruction-set.ts';
import { SREG } from '../../processor.ts';
import {
  ACCESS,
  CAME_FROM,
  CAREFUL,
  Field,
  HELD,
  LIMIT,
  LOCAL,
  MUST_STEP,
  NOW,
  PC_BITS,
  READ,
  RECORD_SHIFT,
  RECORDS,
  Status,
  THRESHOLD,
} from '../layout.ts';
import { lowerLimits, useBeat } from '../shortcuts/beats.ts';
import { fillFunction } from './decoding.ts';
import { readSreg, spreadSreg } from './flags.ts';
import type { Frame, PcWidth, RegisterName } from './frame.ts';
import { accessFunction } from './io.ts';
import { MONITORED_LOCALS, type Monitoring } from './monitor-code.ts';
import { OPERATIONS, type Operation } from './operation.ts';
import { execute, OUTCOME, stackIsUnusual } from './semantics.ts';
import { storedSizes } from './sizes.ts';
import { loadItem, storeItem } from './state.ts';
import {
  add,
  and,
  block,
  branch,
  branchIf,
  branchTable,
  type Code,
  call,
  callIndirect,
  drop,
  encodeModule,
  type FunctionSource,
  functionBody,
  ge,
  get,
  geUnsigned,
  int,
  isZero,
  type Label,
  leave,
  load8,
  load16,
  load32,
  loop,
  lt,
  NOTHING,
  ne,
  or,
  plus,
  sequence,
  set,
  shiftLeft,
  shiftRight,
  store8,
  store32,
  sub,
  when,
  ZERO,
} from './wasm.ts';

/** `decode(pc)` has the host fill in a record. That is far cheaper than returning to it. */
const DECODE = { name: 'decode', parameters: 1 } as const;
/** Function numbers. 0 is the host's `access`. */
const [HOST_DECODE, OWN_ACCESS, RUN, FILL] = [1, 2, 3, 4];
const REHEARSAL_CYCLES = 4000;

const RECORD_LOCAL = LOCAL.count;
const TIME = get(LOCAL.now);
const AT_RECORD = get(RECORD_LOCAL);
/** The program counter. One-word instructions leave its local behind, and `catchUp` brings that up to date. */
const HERE = shiftRight(AT_RECORD, int(RECORD_SHIFT));
const PC = get(LOCAL.pc);

/** Goes on from the program counter's local, by way of a region if there is one. */
const next: Label = {};
/** Interprets the record at hand. */
const straightOn: Label = {};
const atLimit: Label = {};
const exit: Label = {};
const rare: Label = {};
const monitored: Label = {};

const field8 = (offset: number): Code => load8(RECORDS + offset, AT_RECORD);
const field16 = (offset: number): Code => load16(RECORDS + offset, AT_RECORD);
const findRecord = (): Code => set(RECORD_LOCAL, shiftLeft(PC, int(RECORD_SHIFT)));
const exitWith = (status: Status): Code => [set(LOCAL.pc, or(PC, int(status << PC_BITS))), branch(exit)];

function catchUp({ sizes }: Frame): Code {
  return [when(ne(HERE, PC), store32(CAME_FROM, plus(HERE, -1))), set(LOCAL.pc, and(HERE, sizes.pcMask))];
}

function makeFrame(core: PcWidth): Frame {
  const sizes = storedSizes();
  const k = field16(Field.K);
  const numbers = { d: field8(Field.D), r: field8(Field.R) };
  const frame: Frame = {
    core,
    sizes,
    pc: HERE,
    k: core.pcBytes === 3 ? or(k, shiftLeft(field8(Field.KHigh), int(16))) : k,
    b: field8(Field.B),
    get: loadItem,
    set: storeItem,
    register: (name: RegisterName, offset = 0) =>
      typeof name === 'number' ? load8(name + offset) : load8(offset, numbers[name]),
    setRegister: (name: RegisterName, value: Code, offset = 0) =>
      typeof name === 'number' ? store8(name + offset, value) : store8(offset, value, numbers[name]),
    time: (cycles) => plus(TIME, cycles),
    read: (address, time) => and(call(OWN_ACCESS, address, int(READ), time, HERE), int(0xff)),
    write: (address, value, time) => drop(call(OWN_ACCESS, address, value, time, HERE)),
    bail: (condition) => branchIf(condition, rare),
    guardLimit: () => NOTHING,
    guardPointer: (address) => branchIf(geUnsigned(sub(address, sizes.sramStart), sizes.sramBytes), rare),
    guardStack: (bytes) => branchIf(stackIsUnusual(frame, Math.max(bytes, 0), Math.max(-bytes, 0)), rare),
  };
  return frame;
}

function executeMonitored(frame: Frame, operation: Operation, monitoring: Monitoring): Code {
  const { flow } = operation.form;
  const number = (name: 'd' | 'r'): Code => field8(name === 'd' ? Field.D : Field.R);
  const bail = (condition: Code): Code => branchIf(condition, monitored);
  const plain = shiftRight(AT_RECORD, int(RECORD_SHIFT - 1));
  const move = flow === 'branch' || flow === 'skip' ? add(plain, ne(OUTCOME, ZERO)) : plain;
  return [
    monitoring.around({ frame, operation, instruction: undefined, number, bail }, execute(frame, operation)),
    monitoring.passed({ id: move, moves: undefined }),
  ];
}

function advance(frame: Frame, { form }: Operation): Code {
  const goTo = (pc: Code, time: Code): Code => [
    store32(CAME_FROM, HERE),
    set(LOCAL.now, time),
    set(LOCAL.pc, pc),
    branch(next),
  ];
  const end = plus(TIME, form.cycles);
  const onward = goTo(plus(HERE, 1), end);
  const skipped = field8(Field.Skipped);
  switch (form.flow) {
    case 'next':
      return [
        form.words > 1 ? [store32(CAME_FROM, HERE), set(LOCAL.pc, plus(HERE, form.words))] : NOTHING,
        set(LOCAL.now, end),
        set(RECORD_LOCAL, plus(AT_RECORD, form.words << RECORD_SHIFT)),
        branch(straightOn),
      ];
    case 'branch':
      return [when(OUTCOME, goTo(frame.k, plus(TIME, form.cycles + 1))), onward];
    case 'skip':
      return [when(OUTCOME, goTo(add(plus(HERE, 1), skipped), add(end, skipped))), onward];
    default:
      return goTo(form.encoding.includes('k') ? frame.k : OUTCOME, end);
  }
}

function enterRegion({ sizes }: Frame): Code {
  const region = field16(Field.Region);
  const late = ge(add(TIME, field8(Field.Need)), load32(LIMIT));
  return when(region, [
    set(LOCAL.a, region),
    set(LOCAL.b, field8(Field.Entry)),
    when(late, [
      branchIf(ge(TIME, load32(LIMIT)), atLimit),
      set(LOCAL.a, load16(CAREFUL, add(PC, PC))),
      set(LOCAL.b, ZERO),
    ]),
    when(get(LOCAL.a), [
      set(LOCAL.pc, callIndirect(get(LOCAL.a), get(LOCAL.b), TIME, ZERO)),
      set(LOCAL.now, load32(NOW)),
      branchIf(lt(PC, int(MUST_STEP)), next),
      set(LOCAL.pc, and(PC, sizes.pcMask)),
      findRecord(),
    ]),
  ]);
}

function countHeat(): Code {
  const heat = get(LOCAL.a);
  return [
    set(LOCAL.a, plus(load32(RECORDS + Field.Heat, AT_RECORD), 1)),
    store32(RECORDS + Field.Heat, heat, AT_RECORD),
    when(ge(heat, load32(THRESHOLD)), exitWith(Status.Hot)),
  ];
}

/** The forms that a stepper knows. A smaller chip lacks a few of them, which are then never decoded. */
const formsOf = ({ pcBytes }: PcWidth): Set<Form> => new Set(formsFor(pcBytes === 3 ? 0x20000 : 0x10000));

function interpret(frame: Frame, monitoring: Monitoring | undefined): Code {
  const undecoded: Label = {};
  const late: Label = {};
  const leaveBy = (label: Label, code: Code): [Label, Code] => [label, [catchUp(frame), code]];
  const forms = formsOf(frame.core);
  const exists = ({ form }: Operation): boolean => forms.has(form);
  const dispatch = [
    branchIf(ge(TIME, load32(LIMIT)), late),
    branchTable(field8(Field.Operation), [undecoded, rare, ...OPERATIONS.map((one) => (exists(one) ? one : rare))]),
  ];
  return sequence(dispatch, [
    ...OPERATIONS.filter(exists).map((operation): [Label, Code] => [
      operation,
      [
        monitoring ? executeMonitored(frame, operation, monitoring) : execute(frame, operation),
        advance(frame, operation),
      ],
    ]),
    leaveBy(late, branch(atLimit)),
    // The records past the end of flash are never decoded, so this is also where the program counter wraps.
    leaveBy(undecoded, [when(isZero(call(FILL, PC)), drop(call(HOST_DECODE, PC))), findRecord(), branch(straightOn)]),
    leaveBy(rare, exitWith(Status.Rare)),
    ...(monitoring ? [leaveBy(monitored, exitWith(Status.Monitored))] : []),
  ]);
}

/** `run(pc)` gives the program counter and a `Status`, and leaves the cycles that it took in NOW. */
function runFunction(core: PcWidth, monitoring: Monitoring | undefined): FunctionSource {
  const frame = makeFrame(core);
  const body = [
    set(LOCAL.a, load8(SREG)),
    spreadSreg(frame, get(LOCAL.a)),
    store32(HELD, int(-1)),
    lowerLimits([LOCAL.a, LOCAL.b]),
    block(
      exit,
      loop(next, [
        block(atLimit, [
          set(LOCAL.pc, and(PC, frame.sizes.pcMask)),
          findRecord(),
          enterRegion(frame),
          branchIf(ge(TIME, load32(LIMIT)), atLimit),
          countHeat(),
          loop(straightOn, interpret(frame, monitoring)),
        ]),
        useBeat({ ...frame, pc: PC }, next, monitoring),
      ]),
    ),
    store8(SREG, readSreg(frame)),
    store32(NOW, TIME),
    leave(PC),
  ];
  return { name: 'run', parameters: 1, body: functionBody(monitoring ? MONITORED_LOCALS : RECORD_LOCAL, body) };
}

/** In an empty memory, steps a jump to itself for long enough that V8 decides to optimise `run`. */
function rehearseFunction(): FunctionSource {
  const jump = OPERATIONS.find(({ form }) => form.mnemonic === 'rjmp') as Operation;
  const body = [
    store8(RECORDS + Field.Operation, int(jump.code)),
    [LIMIT, THRESHOLD].map((address) => store32(address, int(REHEARSAL_CYCLES))),
    leave(call(RUN, ZERO)),
  ];
  return { name: 'rehearse', parameters: 0, body: functionBody(0, body) };
}

/** The stepper is the same for every image, so the builds have it ready made for CPUs without monitors. */
export function stepperModule(core: PcWidth, monitoring?: Monitoring): Uint8Array<ArrayBuffer> {
  return encodeModule({
    imports: [ACCESS, DECODE],
    functions: [accessFunction(), runFunction(core, monitoring), fillFunction(formsOf(core)), rehearseFunction()],
  });
}
