import type { Device } from '../bus.ts';
import type { Console } from '../console.ts';
import { UART_BASE } from '../memory-map.ts';

const enum Register {
  data,
  interruptEnable,
  /** Written, it controls the FIFOs. */
  interruptId,
  lineControl,
  modemControl,
  lineStatus,
  modemStatus,
  scratch,
}

const enum Enable {
  received = 1,
  transmitterEmpty = 2,
  all = 15,
}

const enum Id {
  none = 1,
  transmitterEmpty = 2,
  received = 4,
  hasFifos = 0xc0,
}

const DIVISOR_ACCESS = 0x80;
const LOOPBACK = 0x10;
const TRANSMITTER_IDLE = 0x60;
/** Carrier, data set ready and clear to send. */
const CONNECTED = 0xb0;
const FIFO_BYTES = 16;
/** A driver that reads the status this often without sending is waiting for input. */
const POLLS_OF_A_READER = 16;

/** A 16550 whose line takes no time. Input waits in the console, so none is lost to an overrun or a reset of the FIFO. */
export class Uart implements Device {
  readonly base = UART_BASE;
  readonly bytes = 0x100;
  readonly registerBytes = 1;
  enabled = 0;
  lineControl = 0;
  modemControl = 8;
  scratch = 0;
  hasFifos = false;
  hasJustEmptied = false;
  polls = 0;
  divisor = Uint8Array.of(12, 0);
  loopedBack: number[] = [];

  constructor(
    private readonly console: Console,
    private readonly signal: (isRaised: boolean) => void,
  ) {
    console.attach({ isListening: () => this.isListening, onInput: () => this.review() });
  }

  private get isListening(): boolean {
    return (this.enabled & Enable.received) !== 0 || this.polls >= POLLS_OF_A_READER;
  }

  private get hasInput(): boolean {
    return this.loopedBack.length > 0 || this.console.hasInput;
  }

  private get interrupt(): Id {
    if (this.enabled & Enable.received && this.hasInput) return Id.received;
    return this.enabled & Enable.transmitterEmpty && this.hasJustEmptied ? Id.transmitterEmpty : Id.none;
  }

  private review(): void {
    this.signal(this.interrupt !== Id.none);
  }

  private isDivisor(register: Register): boolean {
    return register <= Register.interruptEnable && (this.lineControl & DIVISOR_ACCESS) !== 0;
  }

  read(offset: number): number {
    const register: Register = offset & 7;
    if (this.isDivisor(register)) return this.divisor[register];
    switch (register) {
      case Register.data:
        return this.receive();
      case Register.interruptEnable:
        return this.enabled;
      case Register.interruptId:
        return this.identify() | (this.hasFifos ? Id.hasFifos : 0);
      case Register.lineControl:
        return this.lineControl;
      case Register.modemControl:
        return this.modemControl;
      case Register.lineStatus:
        if (++this.polls >= POLLS_OF_A_READER) this.console.listen();
        return TRANSMITTER_IDLE | Number(this.hasInput);
      case Register.modemStatus:
        return this.modemStatus;
      case Register.scratch:
        return this.scratch;
    }
  }

  private get modemStatus(): number {
    const { modemControl: outputs } = this;
    return outputs & LOOPBACK ? ((outputs & 12) << 4) | ((outputs & 2) << 3) | ((outputs & 1) << 5) : CONNECTED;
  }

  private receive(): number {
    const byte = this.loopedBack.shift() ?? this.console.take() ?? 0;
    this.review();
    return byte;
  }

  private identify(): Id {
    const { interrupt } = this;
    if (interrupt !== Id.transmitterEmpty) return interrupt;
    this.hasJustEmptied = false;
    this.review();
    return interrupt;
  }

  write(offset: number, value: number): void {
    const register: Register = offset & 7;
    if (this.isDivisor(register)) this.divisor[register] = value;
    else if (register === Register.data) this.transmit(value);
    else if (register === Register.interruptEnable) this.enable(value & Enable.all);
    else if (register === Register.interruptId) this.hasFifos = (value & 1) !== 0;
    else if (register === Register.lineControl) this.lineControl = value;
    else if (register === Register.modemControl) this.modemControl = value & 0x1f;
    else if (register === Register.scratch) this.scratch = value;
  }

  private transmit(byte: number): void {
    if (!(this.modemControl & LOOPBACK)) this.console.put(byte);
    else if (this.loopedBack.length < FIFO_BYTES) this.loopedBack.push(byte);
    this.polls = 0;
    this.hasJustEmptied = true;
    this.review();
  }

  private enable(enabled: number): void {
    const changed = enabled ^ this.enabled;
    if (changed & Enable.transmitterEmpty) this.hasJustEmptied = (enabled & Enable.transmitterEmpty) !== 0;
    this.enabled = enabled;
    if (changed !== 0) this.review();
    if (this.isListening) this.console.listen();
  }
}
