// The socket of GDB's remote protocol. It has a thread of its own, since the simulation's blocks while it is stopped.
import { createServer, type Socket } from 'node:net';
import { workerData } from 'node:worker_threads';
import { type Arrival, Flag, type SocketOptions } from './connection.ts';

const CTRL_C = '\x03';
/** Far more than the packet size that is announced. */
const MOST_UNPARSED_BYTES = 1 << 20;

const { port, channel, flags } = workerData as SocketOptions;
let client: Socket | undefined;
let acknowledges = true;

function post(arrival: Arrival): void {
  channel.postMessage(arrival);
  Atomics.add(flags, Flag.arrivals, 1);
  Atomics.notify(flags, Flag.arrivals);
}

const checksumOf = (text: string): string =>
  (Buffer.from(text, 'latin1').reduce((total, byte) => total + byte, 0) & 255).toString(16).padStart(2, '0');

function serve(socket: Socket): void {
  let unparsed = '';
  socket.setNoDelay().setEncoding('latin1');
  socket.on('error', () => socket.destroy());
  socket.on('close', () => {
    post({ kind: 'closed' });
    Atomics.store(flags, Flag.attention, 1);
  });
  socket.on('data', (text: string) => {
    unparsed += text;
    for (let match: RegExpExecArray | null; ; unparsed = unparsed.slice(match[0].length)) {
      match = /^(?:[^$]+|\$([^#]*)#(..))/s.exec(unparsed);
      if (match === null) break;
      const [whole, body, checksum] = match;
      const isSound = body !== undefined && checksumOf(body) === checksum.toLowerCase();
      if (body === undefined && whole.includes(CTRL_C)) Atomics.store(flags, Flag.attention, 1);
      if (body !== undefined && acknowledges) socket.write(isSound ? '+' : '-');
      if (isSound) post({ kind: 'packet', body });
      if (body === 'QStartNoAckMode') acknowledges = false;
    }
    if (unparsed.length > MOST_UNPARSED_BYTES) socket.destroy();
  });
}

const server = createServer((socket) => {
  if (client) return void socket.destroy();
  client = socket;
  server.close();
  serve(socket);
  post({ kind: 'connected' });
});
server.on('error', (error: NodeJS.ErrnoException) => post({ kind: 'refused', code: error.code ?? error.message }));
server.listen(port, '127.0.0.1', () => post({ kind: 'listening', port: (server.address() as { port: number }).port }));

/** A packet to send, or nothing at the end. */
channel.on('message', (body: string | undefined) => {
  if (body !== undefined) return void client?.write(`$${body}#${checksumOf(body)}`, 'latin1');
  if (client === undefined || client.destroyed) process.exit();
  client.end(() => process.exit());
});
