import { InputError } from '../../errors.ts';
import { LOOPBACK } from '../../files/loopback.ts';
import type { UartNumber } from '../../library/devices/uart-log.ts';
import { serveUart } from '../../library/live/uart-server.ts';
import type { UartServer } from '../../library/network/types.ts';
import { quote } from '../../text/printable.ts';
import { type Advance, type Attachment, defineFeature } from '../feature.ts';
import { idOf, moteNamed } from '../mote-ids.ts';
import { printNotice } from '../terminal.ts';

export const uartTcp = defineFeature({
  flags: {
    'uart-tcp': {
      value: '[ID:][1=]PORT',
      repeat: true,
      help: "Put UART0 (or another) of the first mote (or mote ID) on a loopback TCP port, and keep to the host's clock",
    },
    'reset-on-connect': {
      help: "Reset the chip when a client connects to --uart-tcp, as opening an Arduino's port does",
      mistakenFor: ['dtr', 'auto-reset', 'reset'],
    },
  },

  live: () => true,

  async attach(values, { simulation: { motes } }): Promise<Attachment> {
    const resetOnConnect = values['reset-on-connect'];
    if (values['uart-tcp'].length === 0) throw new InputError('--reset-on-connect needs --uart-tcp PORT');
    const servers = new Map<string, UartServer>();
    for (const text of values['uart-tcp']) {
      const [, id, uart = '0', port] = /^(?:(\d+):)?(?:(?:us?art)?([0-3])=)?(\d+)$/i.exec(text.trim()) ?? [];
      if (!port) throw new InputError(`--uart-tcp takes a port, as in 9001, 3:9001 or 3:1=9001, not ${quote(text)}`);
      const mote = moteNamed(motes, id, '--uart-tcp');
      const name = `UART${uart}${motes.length > 1 ? ` of mote ${idOf(mote)}` : ''}`;
      if (servers.has(name)) throw new InputError(`--uart-tcp: ${name} is given twice`);
      servers.set(
        name,
        await serveUart(mote, { port: Number(port), uart: Number(uart) as UartNumber, resetOnConnect }),
      );
    }
    return {
      // The ports are announced only as the run starts: a script that waits for these lines may send Ctrl-C next, which
      // is not heard before.
      wrap(advance): Advance {
        for (const [name, { port }] of servers) printNotice(`${name} is on ${LOOPBACK}:${port}`);
        return advance;
      },
      async finish(): Promise<void> {
        for (const server of servers.values()) await server.close();
      },
    };
  },
});
