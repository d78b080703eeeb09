import { once } from 'node:events';
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { InputError } from '../support/errors.ts';
import { packagePath } from '../support/package.ts';

export const enum Flag {
  arrivals,
  /** GDB has asked the machine to stop, or has gone. */
  attention,
  count,
}

export interface SocketOptions {
  readonly port: number;
  readonly channel: MessagePort;
  readonly flags: Int32Array;
}

export type Arrival =
  | { readonly kind: 'listening'; readonly port: number }
  | { readonly kind: 'refused'; readonly code: string }
  | { readonly kind: 'packet'; readonly body: string }
  | { readonly kind: 'connected' | 'closed' };

const POLL_MILLISECONDS = 10;

/** One debugger's packets, on the loopback interface. Waiting for one blocks, so a run can stop in the middle of a cycle. */
export class Connection {
  private readonly flags = new Int32Array(new SharedArrayBuffer(4 * Flag.count));
  private readonly channel: MessagePort;
  private readonly ended: Promise<unknown>;
  private isClosed = false;

  constructor(private readonly port: number) {
    const { port1, port2 } = new MessageChannel();
    const workerData: SocketOptions = { port, channel: port2, flags: this.flags };
    const worker = new Worker(packagePath('dist', 'debug', 'socket-worker.js'), {
      workerData,
      transferList: [port2],
      execArgv: [],
    });
    this.channel = port1;
    this.ended = once(worker, 'exit');
  }

  private take(): Arrival | undefined {
    return receiveMessageOnPort(this.channel)?.message;
  }

  /** Returns once a debugger has come, or the signal is aborted. */
  async accept(onListening: (port: number) => void, signal: AbortSignal | undefined): Promise<void> {
    for (let arrival: Arrival | undefined; arrival?.kind !== 'connected' && !signal?.aborted; ) {
      arrival = this.take();
      if (arrival === undefined) await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
      else if (arrival.kind === 'listening') onListening(arrival.port);
      else if (arrival.kind === 'refused')
        throw new InputError(
          `cannot listen for GDB on port ${this.port}: ${arrival.code === 'EADDRINUSE' ? 'it is in use' : arrival.code}; choose another, or 0 for any`,
        );
    }
    this.isClosed = signal?.aborted === true;
  }

  get wantsAttention(): boolean {
    return this.flags[Flag.attention] !== 0;
  }

  clearAttention(): void {
    Atomics.store(this.flags, Flag.attention, 0);
  }

  /** Nothing once the debugger has gone. */
  receive(): string | undefined {
    while (!this.isClosed) {
      const seen = Atomics.load(this.flags, Flag.arrivals);
      const arrival = this.take();
      if (arrival?.kind === 'packet') return arrival.body;
      if (arrival === undefined) Atomics.wait(this.flags, Flag.arrivals, seen);
      else this.isClosed = true;
    }
    return undefined;
  }

  send(body: string): void {
    this.channel.postMessage(body);
  }

  async close(): Promise<void> {
    this.channel.postMessage(undefined);
    await this.ended;
    this.channel.close();
  }
}
