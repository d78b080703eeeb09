import { compile, Type } from '../../support/wasm.ts';
import {
  type ArrivalListener,
  type Interconnect,
  type NetworkOptions,
  requireMovement,
  STUCK_CYCLES,
} from '../interconnect.ts';
import type { Packet } from '../packet.ts';
import { channelRange } from '../routing/routing.ts';
import { Direction, headingOf, type LinkLoad, OPPOSITE } from '../topology.ts';
import { type Field, Layout, PAGE_BYTES, PORT_BITS } from './layout.ts';
import { MeshProgram } from './program.ts';
import { Local } from './terms.ts';

const MOST_PAGES = 1 << 15;
const MOST_DELAY_CYCLES = 31;
/** Its cycles are words, so their origin moves up before they could overflow. */
const LONGEST_EPOCH = 1 << 29;

/** Where a field of record 0 is, among words. */
const wordOf = ({ offset }: Field): number => offset >> 2;

/** A short cut: the usual kind of `Mesh`, as WebAssembly that is generated for its shape. */
export class GeneratedMesh<P extends Packet> implements Interconnect<P> {
  busy = false;
  readonly flitHops: Float64Array;
  private readonly layout: Layout;
  private readonly memory: WebAssembly.Memory;
  private readonly run: (now: number, limit: number) => number;
  private words: Int32Array;
  private origin = 0;
  private lastArrival = 0;
  /** By their numbers, which count from 1. */
  private readonly packets: (P | undefined)[] = [undefined];
  private readonly copiesLeft = new Map<number, number>();
  private firstFree = 0;
  private inside = 0;

  static covers(options: NetworkOptions): boolean {
    const { switching, routing, routeCycles, allocationCycles, arbitratesByInput, linksTiles, routeFlitsPerHop } =
      options;
    const isPlain = routeCycles + allocationCycles + routeFlitsPerHop === 0 && !arbitratesByInput && !linksTiles;
    const longestDelay = Math.max(options.routerCycles + options.linkCycles, options.creditCycles);
    return isPlain && switching === 'wormhole' && routing.isRowFirst !== undefined && longestDelay <= MOST_DELAY_CYCLES;
  }

  /** Throws a RangeError if the host has no address space for its memory. */
  constructor(
    private readonly options: NetworkOptions,
    private readonly onArrival: ArrivalListener<P>,
    accounts: number,
  ) {
    const layout = new Layout(options, accounts);
    const { columns, rows, routers } = options.topology;
    this.layout = layout;
    // The views of a shared memory outlast its growth.
    this.memory = new WebAssembly.Memory({ initial: layout.pagesFor(1), maximum: MOST_PAGES, shared: true });
    this.words = new Int32Array(this.memory.buffer);
    this.flitHops = new Float64Array(this.memory.buffer, layout.account.flitHops.offset, accounts);
    const view = new DataView(this.memory.buffer);
    const { column, row } = layout.router;
    for (let router = 0; router < routers; router++) {
      view.setUint16(column.offset + ((router + 1) << column.shift), columns[router], true);
      view.setUint16(row.offset + ((router + 1) << row.shift), rows[router], true);
    }
    this.run = compile(
      {
        parameters: [Type.i32, Type.i32],
        locals: new Array(Local.total - 2).fill(Type.i32),
        body: new MeshProgram(layout, options).body,
        callee: (packet, router) => ((this.packets[packet] as P).tree as Uint8Array)[router],
        calleeParameters: [Type.i32, Type.i32],
      },
      this.memory,
    );
  }

  linkLoads(): LinkLoad[] {
    const { topology } = this.options;
    const { offset, shift } = this.layout.port.flits;
    const view = new DataView(this.memory.buffer);
    return topology.loadsOf((link) => {
      const port = ((topology.endOf(link) + 1) << PORT_BITS) + OPPOSITE[headingOf(link)];
      return view.getFloat64(offset + (port << shift), true);
    });
  }

  private indexOf(field: Field, record: number): number {
    return wordOf(field) + (record << (field.shift - 2));
  }

  isIdleAt(tile: number): boolean {
    return this.words[this.indexOf(this.layout.router.waitingClasses, tile + 1)] === 0;
  }

  private newNumber(): number {
    const number = this.packets.push(undefined) - 1;
    const lacking = this.layout.pagesFor(number + 1) - this.words.byteLength / PAGE_BYTES;
    if (lacking > 0) {
      this.memory.grow(lacking + (number >> 12));
      this.words = new Int32Array(this.memory.buffer);
    }
    return number;
  }

  send(packet: P, now: number): void {
    const { layout, options } = this;
    const { destination, messageClass, tree } = packet;
    const { packet: record, queue } = layout;
    const number = this.firstFree === 0 ? this.newNumber() : this.firstFree;
    const { words } = this;
    const at = number << (record.next.shift - 2);
    this.firstFree = words[at + wordOf(record.next)];
    this.packets[number] = packet;
    words[at + wordOf(record.flits)] = packet.flits;
    words[at + wordOf(record.column)] = tree === undefined ? options.topology.columns[destination] : -1;
    words[at + wordOf(record.row)] = options.topology.rows[destination];
    words[at + wordOf(record.wanted)] =
      options.ordered[messageClass] === true
        ? 1 << (tree === undefined ? destination % options.vcsPerClass : 0)
        : channelRange(0, options.vcsPerClass);
    words[at + wordOf(record.account)] = packet.account;
    words[at + wordOf(record.next)] = 0;
    if (tree === undefined) options.routing.begin(packet, false);
    else this.copiesLeft.set(number, tree.filter((branches) => branches & (1 << Direction.local)).length);

    const router = packet.source + 1;
    const line = ((router << (layout.toPort - layout.toLane)) | messageClass) << (queue.first.shift - 2);
    if (words[line + wordOf(queue.first)] === 0) words[line + wordOf(queue.first)] = number;
    else words[this.indexOf(record.next, words[line + wordOf(queue.last)])] = number;
    words[line + wordOf(queue.last)] = number;
    const waiting = this.indexOf(layout.router.waitingClasses, router);
    if (words[waiting] === 0) words[this.indexOf(layout.list.sending, words[wordOf(layout.mesh.sending)]++)] = router;
    words[waiting] |= 1 << messageClass;
    if (this.inside++ === 0) this.lastArrival = now;
    this.busy = true;
  }

  /** The wheel keeps its place, and what is long past stays so. */
  private moveOrigin(now: number): void {
    const { words, layout, options } = this;
    const distance = now - this.origin - ((now - this.origin) % layout.wheelCycles) - layout.wheelCycles;
    for (let channel = 0; channel < (options.topology.routers + 1) << layout.toRouter; channel++) {
      const first = this.indexOf(layout.channel.cycle, channel);
      for (let slot = first; slot < first + options.vcFlits; slot++)
        if (words[slot] !== 0) words[slot] = Math.max(0, words[slot] - distance);
    }
    this.origin += distance;
  }

  step(now: number, quietCycles = 0): number {
    if (now - this.origin > LONGEST_EPOCH) this.moveOrigin(now);
    const first = (now - this.origin) | 0;
    const further = this.run(first, first + 1 + quietCycles) - first;
    const arrivals = this.words[wordOf(this.layout.mesh.arrivals)];
    if (arrivals === 0) {
      if (now - this.lastArrival > STUCK_CYCLES) this.lookForMovement(now);
      return further;
    }
    if (arrivals > 1) this.sortArrivals(arrivals);
    for (let place = 0; place < arrivals; place++) this.arrive(place, further + 1);
    this.lastArrival = now;
    this.busy = this.inside > 0;
    return further;
  }

  private sortArrivals(arrivals: number): void {
    const { words } = this;
    const { arrival, arrivalAt } = this.layout.list;
    for (let place = 1; place < arrivals; place++) {
      const number = words[this.indexOf(arrival, place)];
      const router = words[this.indexOf(arrivalAt, place)];
      let to = place;
      for (; to > 0 && words[this.indexOf(arrivalAt, to - 1)] > router; to--) {
        words[this.indexOf(arrival, to)] = words[this.indexOf(arrival, to - 1)];
        words[this.indexOf(arrivalAt, to)] = words[this.indexOf(arrivalAt, to - 1)];
      }
      words[this.indexOf(arrival, to)] = number;
      words[this.indexOf(arrivalAt, to)] = router;
    }
  }

  private arrive(place: number, delayCycles: number): void {
    const { words, layout } = this;
    const number = words[this.indexOf(layout.list.arrival, place)];
    const packet = this.packets[number] as P;
    if (packet.tree === undefined || this.isLastCopy(number)) {
      words[this.indexOf(layout.packet.next, number)] = this.firstFree;
      this.firstFree = number;
      this.inside--;
    }
    this.onArrival(packet, words[this.indexOf(layout.list.arrivalAt, place)] - 1, delayCycles);
  }

  private isLastCopy(number: number): boolean {
    const left = (this.copiesLeft.get(number) as number) - 1;
    this.copiesLeft.set(number, left);
    return left === 0;
  }

  /** A channel that can ever move is booked, or waits for one that is. */
  private lookForMovement(now: number): void {
    const { wheel, wheelCycles } = this.layout;
    const booked = this.words.subarray(wordOf(wheel.booked), wordOf(wheel.booked) + wheelCycles);
    if (booked.some(Boolean)) this.lastArrival = now;
    requireMovement(now, this.lastArrival);
  }
}
