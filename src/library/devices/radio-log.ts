import { MAX_MPDU_BYTES } from '../../../peripherals/devices/cc2420/air.ts';
import { FCS_BYTES } from '../../../peripherals/devices/cc2420/frame.ts';
import { checkFunction, checkNumber, checkOptions, checkWhole } from '../../arguments.ts';
import type { BuiltBoard } from '../../boards/built-board.ts';
import { InputError } from '../../errors.ts';
import { history } from '../../machine/history.ts';
import type { Frame, Radio } from '../mote/types.ts';
import type { Bytes, FrameDescription, InjectOptions } from './device-types.ts';
import { encodeFrame, isBytes, parseBytes } from './frames.ts';

const MAX_BYTES = MAX_MPDU_BYTES - FCS_BYTES;

export class RadioLog implements Radio {
  readonly frames: Frame[] = history();
  readonly sent: Frame[] = history();
  readonly received: Frame[] = history();
  sentCount = 0;
  receivedCount = 0;

  constructor(
    private readonly board: BuiltBoard,
    private readonly maxFrames: number,
  ) {
    board.radio.whenBuilt((chip) => chip.onFrame((frame) => this.keep(frame)));
  }

  onFrame(listener: (frame: Frame) => void): () => void {
    checkFunction(listener, 'radio.onFrame: listener');
    const { radio, machine } = this.board;
    if (!radio.present) return () => {};
    return radio.model.onFrame(machine.errors.guard((frame) => listener(this.copy(frame))));
  }

  inject(frame: Bytes | FrameDescription, options: InjectOptions = {}): void {
    const what = 'radio.inject: frame';
    const bytes = isBytes(frame) ? parseBytes(frame, what) : encodeFrame(frame, what);
    if (bytes.length > MAX_BYTES) {
      throw new InputError(`${what} holds at most ${MAX_BYTES} bytes before its FCS, not ${bytes.length}`);
    }
    const { dbm, fcs } = checkOptions(options, 'radio.inject: options', ['dbm', 'fcs']);
    if (dbm !== undefined) checkNumber(dbm, 'radio.inject: options.dbm');
    checkWhole(fcs ?? 0, 'radio.inject: options.fcs', 0, 0xffff);
    this.board.radio.model.inject(bytes, { dbm, fcs });
  }

  private keep(frame: Frame): void {
    const isSent = frame.direction === 'tx';
    if (isSent) this.sentCount++;
    else this.receivedCount++;
    if (this.frames.length >= this.maxFrames) return;
    const kept = this.copy(frame);
    this.frames.push(kept);
    (isSent ? this.sent : this.received).push(kept);
  }

  /** The user gets a copy to keep or change, since the original may still be on its way to other motes. */
  private copy({ cycle, direction, bytes }: Frame): Frame {
    return { cycle: this.board.machine.bus.crystal.toTrue(cycle), direction, bytes: bytes.slice() };
  }
}
