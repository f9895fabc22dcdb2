import { pictureHtml } from '../../instruments/scope/html.ts';
import { pictureSvg } from '../../instruments/scope/picture.ts';
import { checkMotes } from '../mote/boards.ts';
import type { Mote } from '../mote/mote.ts';
import type { Network } from '../network/network.ts';
import { PictureTaker } from './picture-taker.ts';
import type { PictureOptions, TraceOptions } from './scope-types.ts';
import { checkPictureOptions, checkTraceOptions } from './trace-checks.ts';

/** Records pins from now on, in a fixed amount of memory, and draws them. */
export class Scope {
  readonly #taker: PictureTaker;

  constructor(source: Mote | Network, options: TraceOptions = {}) {
    checkMotes<Mote>(source, 'new Scope: source');
    checkTraceOptions(options, 'new Scope: options');
    this.#taker = new PictureTaker(source, options);
  }

  /** Stops recording. What has been recorded can still be drawn. */
  stop(): void {
    this.#taker.stop();
  }

  /** A picture for a paper, as an SVG document. */
  svg(options: PictureOptions = {}): string {
    return pictureSvg(this.#taker.picture(checkPictureOptions(options, 'scope.svg: options')));
  }

  /** An oscilloscope in one HTML page, which loads nothing else. A network also gets a map and a time line. */
  html(options: PictureOptions = {}): string {
    return pictureHtml(this.#taker.page(checkPictureOptions(options, 'scope.html: options')));
  }
}
