/** One image on the simulator, with the runs of its tasks and integrated functions recorded. */
import type { Firmware } from '../../../image/firmware.ts';
import { boardOf } from '../../../library/mote/boards.ts';
import type { Mote } from '../../../library/mote/mote.ts';
import type { Diagnostic } from '../../../library/mote/types.ts';
import type { RunInputs } from '../../run/inputs.ts';
import { Stage } from '../../run/stage.ts';
import { Places } from './compare.ts';
import { Conversions, type Voltages } from './conversions.ts';
import { type Queue, queueOf } from './queue.ts';
import { Recorder } from './record.ts';

const MAX_TIMED_BYTES = 1 << 20;

/** What is the same for every trial of one verification. */
export interface Conditions {
  readonly inputs: RunInputs;
  readonly neighbours: Firmware;
  readonly voltages: Voltages;
}

export class Trial extends Stage {
  readonly places: Places;
  readonly conversions: Conversions;
  readonly recorder: Recorder;
  readonly queue: Queue;
  /** The integrated functions for which one task began by itself while the other was in the queue. */
  readonly meetings = new Set<string>();
  /** For each USART, when each of its first bytes was sent. */
  readonly byteCycles: readonly number[][] = [[], [], [], []];

  constructor(firmware: Firmware, { inputs, neighbours, voltages }: Conditions) {
    let conversions: Conversions | undefined;
    const setUp = (mote: Mote): void => {
      conversions = new Conversions(mote, voltages);
    };
    super(firmware, inputs, { neighbours, setUp });
    this.conversions = conversions as Conversions;
    const { machine, declaration } = boardOf(this.mote);
    this.places = new Places(firmware, machine.cpu);
    this.recorder = new Recorder(machine, firmware, declaration.mcu);
    this.queue = queueOf(machine, firmware);
    for (const [port, uart] of [this.mote.uart0, this.mote.uart1, this.mote.uart2, this.mote.uart3]
      .slice(0, declaration.mcu.models.serial.usarts.length)
      .entries()) {
      uart.onByte((_, cycle) => this.byteCycles[port].length < MAX_TIMED_BYTES && this.byteCycles[port].push(cycle));
    }
  }

  get halted(): boolean {
    return this.end === 'halted';
  }

  get fault(): Diagnostic | null {
    return this.mote.fault;
  }

  /** The messages of the mote's fault and warnings. */
  get troubles(): string[] {
    return [this.fault ?? [], this.mote.warnings].flat().map(({ message }) => message);
  }
}
