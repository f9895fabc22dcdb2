/** A serial port on a TCP port of this computer, for base-station software. */

import type { Socket } from 'node:net';
import { checkChoice, checkFlag, checkNumber, checkOptions } from '../../arguments.ts';
import { listenOnLoopback } from '../../files/loopback.ts';
import { UART_NUMBERS } from '../devices/uart-log.ts';
import { boardOf, checkMote } from '../mote/boards.ts';
import type { Mote } from '../mote/mote.ts';
import type { UartServer, UartServerOptions } from '../network/types.ts';

const OPTIONS: readonly (keyof UartServerOptions)[] = ['port', 'uart', 'resetOnConnect'];
/** Reading from a client pauses while this many of its bytes wait for the firmware. */
const MAX_QUEUED = 4096;
const RESUME_EVERY_MS = 10;
/** What is kept for the first client, so that it need not race the firmware's first words. */
const MAX_BACKLOG = 1 << 16;
/** A client that leaves this many bytes unread is dropped. */
const MAX_UNREAD = 1 << 20;

/**
 * Connects a mote's serial port to a TCP port. Sockets are served only between runs, so run the mote or its network
 * with `runInRealTime`.
 */
export async function serveUart(mote: Mote, options: UartServerOptions = {}): Promise<UartServer> {
  checkMote(mote, 'serveUart: mote');
  const { port = 0, uart = 0, resetOnConnect = false } = checkOptions(options, 'serveUart: options', OPTIONS);
  checkFlag(resetOnConnect, 'serveUart: options.resetOnConnect');
  checkNumber(port, 'serveUart: options.port');
  checkChoice(uart, 'serveUart: options.uart', UART_NUMBERS);
  const usart = boardOf(mote).chip.serial[`usart${uart}`].model;
  usart.plugIn();
  const { server, port: boundPort } = await listenOnLoopback(port);
  const clients = new Set<Socket>();
  let unsent: number[] = [];
  let awaitingFirst = true;

  const flush = (): void => {
    if (unsent.length === 0 || awaitingFirst) return;
    const bytes = Uint8Array.from(unsent);
    unsent = [];
    for (const client of clients) {
      if (client.writableLength > MAX_UNREAD) client.destroy();
      else client.write(bytes);
    }
  };
  const detach = usart.onTransmit((byte) => {
    if (awaitingFirst && unsent.length === MAX_BACKLOG) return;
    if (unsent.push(byte) === 1) queueMicrotask(flush);
  });
  const resumer = setInterval(() => {
    if (usart.queued < MAX_QUEUED) for (const client of clients) client.resume();
  }, RESUME_EVERY_MS);

  server.on('connection', (client) => {
    // A client that has closed its sending side still gets the answer.
    client.allowHalfOpen = true;
    // A programmer such as avrdude waits for each short answer before it goes on.
    client.setNoDelay(true);
    if (resetOnConnect && !mote.fault) {
      // Output from before the reset would be taken for the boot loader's answer.
      unsent = [];
      // The boot loader must not read what an earlier client sent to firmware that was not listening.
      if (!awaitingFirst) usart.dropQueued();
      mote.reset();
    }
    clients.add(client);
    client.on('error', () => client.destroy());
    client.on('close', () => clients.delete(client));
    client.on('data', (bytes: Uint8Array) => {
      usart.receive(bytes);
      if (usart.queued >= MAX_QUEUED) client.pause();
    });
    awaitingFirst = false;
    flush();
  });

  return {
    port: boundPort,
    close(): Promise<void> {
      detach();
      clearInterval(resumer);
      flush();
      for (const client of clients) {
        if (client.writableLength > 0) client.destroy();
        else client.destroySoon();
      }
      return new Promise((resolve) => server.close(() => resolve()));
    },
  };
}
