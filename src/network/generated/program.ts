// Writes the mesh of router.ts and source.ts as one WebAssembly function, for one shape of mesh. Its outcome is the same, but it
// looks at a channel only in the cycles for which that is booked: one that is held up waits to be booked by whatever frees it.
import {
  block,
  branch,
  branchIf,
  type Code,
  call,
  get,
  leaveWith,
  loop,
  UNREACHABLE,
  when,
} from '../../support/wasm.ts';
import type { NetworkOptions } from '../interconnect.ts';
import { Direction, OPPOSITE } from '../topology.ts';
import { EXIT, type Field, type Layout, PORT_BITS } from './layout.ts';
import {
  above,
  add,
  ahead,
  and,
  assign,
  below,
  bits,
  channel,
  count,
  countOne,
  cycle,
  direction,
  either,
  eq,
  increase,
  index,
  Local,
  lane,
  larger,
  lowestBit,
  ne,
  not,
  now,
  or,
  other,
  packet,
  place,
  read,
  repeatWhile,
  router,
  shl,
  shr,
  sub,
  type Term,
  write,
  xor,
} from './terms.ts';

const nextCycle = add(now, 1);

/** The first of the bits after the last one, going round. */
const nextAmong = (candidates: Code, last: Code): Code => {
  const later = and(candidates, shl(-2, last));
  return lowestBit(either(later, later, candidates));
};

/** Round-robin order, among numbers of that many bits. */
const comesFirst = (a: Code, b: Code, last: Code, width: number): Code => {
  const turn = (each: Code): Code => and(sub(sub(each, last), 1), (1 << width) - 1);
  return below(turn(a), turn(b));
};

export class MeshProgram {
  private readonly hopCycles: number;

  constructor(
    private readonly at: Layout,
    private readonly options: NetworkOptions,
  ) {
    this.hopCycles = options.routerCycles + options.linkCycles;
  }

  private portOf(of: Code): Code {
    return shr(of, this.at.toPort);
  }

  private slotAfter(slot: Code): Code {
    return either(eq(slot, this.options.vcFlits - 1), 0, add(slot, 1));
  }

  private atFront(field: Field): Code {
    return read(field, channel, read(this.at.channel.front, channel));
  }

  /** It takes no branch on `isWanted`, which the host could not predict. */
  private book(whom: Code, forCycle: Code, isWanted: Term = 1): Code {
    const { wheel, bookings, bookingBits, wheelCycles, toRouter } = this.at;
    return [
      assign(Local.cycle, and(forCycle, wheelCycles - 1)),
      assign(Local.count, read(wheel.booked, cycle)),
      write(bookings.channel, add(shl(cycle, bookingBits), count), whom),
      write(wheel.booked, cycle, add(count, isWanted)),
      increase(this.at.router.booked, shr(whom, toRouter), isWanted, cycle),
    ];
  }

  private get hasCredit(): Code {
    const { flits, back, cycle: credit } = this.at.channel;
    return and(
      below(read(flits, ahead), this.options.vcFlits),
      not(above(read(credit, ahead, read(back, ahead)), now)),
    );
  }

  private get awaitCredit(): Code {
    const { flits, back, cycle: credit, starved } = this.at.channel;
    return when(
      below(read(flits, ahead), this.options.vcFlits),
      this.book(channel, read(credit, ahead, read(back, ahead))),
      write(starved, ahead, channel),
    );
  }

  /** Puts a flit of `packet` into the channel `ahead`. */
  private push(delayCycles: number): Code {
    const { channel: at } = this.at;
    return [
      assign(Local.place, read(at.back, ahead)),
      write(at.packet, ahead, packet, place),
      write(at.cycle, ahead, add(now, delayCycles), place),
      write(at.back, ahead, this.slotAfter(place)),
      assign(Local.bits, read(at.flits, ahead)),
      write(at.flits, ahead, add(bits, 1)),
      this.book(ahead, add(now, delayCycles), not(bits)),
    ];
  }

  /** Sets `direction` for a unicast. */
  private get route(): Code {
    const { router: here, packet: there } = this.at;
    const along = (axis: 'column' | 'row', forwards: Direction, otherwise: Term): Code => {
      const [from, to] = [read(here[axis], router), read(there[axis], packet)];
      return either(eq(from, to), otherwise, add(below(to, from), forwards));
    };
    return assign(
      Local.direction,
      this.options.routing.isRowFirst
        ? along('column', Direction.east, along('row', Direction.south, Direction.local))
        : along('row', Direction.south, along('column', Direction.east, Direction.local)),
    );
  }

  /** Sets `direction` for a multicast's next copy, or leaves the block `routed` while a fork must wait for its tail. */
  private get routeCopy(): Code {
    const { channel: at, packet: of } = this.at;
    const last = add(read(at.front, channel), sub(read(of.flits, packet), 1));
    const { vcFlits } = this.options;
    const tailCycle = read(at.cycle, channel, either(below(last, vcFlits), last, sub(last, vcFlits)));
    return [
      when(not(read(at.branches, channel)), write(at.branches, channel, call(packet, sub(router, 1)))),
      assign(Local.bits, read(at.branches, channel)),
      when(and(bits, sub(bits, 1)), [
        when(below(read(at.flits, channel), read(of.flits, packet)), [this.book(channel, nextCycle), branch('routed')]),
        when(above(tailCycle, now), [this.book(channel, nextCycle), branch('routed')]),
      ]),
      assign(Local.direction, this.nextBranch),
    ];
  }

  private get nextBranch(): Code {
    return either(eq(bits, 1 << Direction.local), Direction.local, lowestBit(and(bits, ~1)));
  }

  /** Sets `ahead` to a free channel for the head to ask for, or to 0. */
  private get chooseChannel(): Code {
    const { at, options } = this;
    const classBits = at.toPort - at.toLane;
    const strides = [0, 1, -1, options.topology.width, -options.topology.width];
    const portAhead = (to: Direction): number =>
      (strides[to] << PORT_BITS) + (to === Direction.local ? EXIT : OPPOSITE[to]);
    const port = strides.reduce<Term>((others, _, to) => either(eq(direction, to), portAhead(to), others), 0);
    return block('routed', [
      assign(Local.ahead, 0),
      when(below(read(at.packet.column, packet), 0), this.routeCopy, this.route),
      assign(
        Local.lane,
        or(shl(add(shl(router, PORT_BITS), port), classBits), and(shr(channel, at.toLane), (1 << classBits) - 1)),
      ),
      assign(Local.bits, and(read(at.packet.wanted, packet), xor(read(at.lane.taken, lane), -1))),
      when(bits, assign(Local.ahead, or(shl(lane, at.toLane), nextAmong(bits, read(at.lane.lastTaken, lane)))), [
        write(at.channel.nextParked, channel, read(at.lane.parked, lane)),
        write(at.lane.parked, lane, channel),
      ]),
    ]);
  }

  private get memberAhead(): Code {
    return and(ahead, (1 << this.at.toLane) - 1);
  }

  private get grant(): Code {
    const { channel: at, lane: lanes, packet: of, toLane } = this.at;
    return [
      increase(lanes.taken, shr(ahead, toLane), shl(1, this.memberAhead)),
      write(lanes.lastTaken, shr(ahead, toLane), this.memberAhead),
      write(at.lastTaker, ahead, channel),
      write(at.flitsLeft, channel, read(of.flits, packet)),
      assign(Local.bits, read(at.branches, channel)),
      when(bits, write(at.branches, channel, xor(bits, shl(1, this.nextBranch)))),
    ];
  }

  /** Frees the channel ahead if `isTail`. */
  private release(isTail: Code): Code {
    const { lane: lanes, channel: at, toLane } = this.at;
    return [
      assign(Local.lane, shr(ahead, toLane)),
      write(lanes.taken, lane, sub(read(lanes.taken, lane), shl(isTail, this.memberAhead))),
      assign(Local.other, and(read(lanes.parked, lane), sub(0, isTail))),
      when(other, [
        write(lanes.parked, lane, 0),
        repeatWhile('parked', other, [this.book(other, nextCycle), assign(Local.other, read(at.nextParked, other))]),
      ]),
    ];
  }

  private get pop(): Code {
    const { channel: at } = this.at;
    const creditCycle = add(now, this.options.creditCycles);
    return [
      assign(Local.place, read(at.front, channel)),
      write(at.cycle, channel, creditCycle, place),
      assign(Local.place, this.slotAfter(place)),
      write(at.front, channel, place),
      assign(Local.bits, sub(read(at.flits, channel), 1)),
      write(at.flits, channel, bits),
      this.book(channel, larger(nextCycle, read(at.cycle, channel, place)), ne(bits, 0)),
      assign(Local.other, read(at.starved, channel)),
      when(other, [write(at.starved, channel, 0), this.book(other, creditCycle)]),
    ];
  }

  private get traverseSwitch(): Code {
    const { channel: at, port, mesh, list, account, packet: of } = this.at;
    const isTail = not(read(at.flitsLeft, channel));
    const arrivals = read(mesh.arrivals, 0);
    return [
      write(port.lastChannel, this.portOf(channel), channel),
      write(port.lastInput, this.portOf(ahead), this.portOf(channel)),
      increase(at.flitsLeft, channel, -1),
      this.release(isTail),
      // A multicast stays in its buffer until its last copy leaves.
      when(read(at.branches, channel), this.book(channel, nextCycle), this.pop),
      when(
        eq(and(this.portOf(ahead), (1 << PORT_BITS) - 1), EXIT),
        [
          write(list.arrival, arrivals, packet),
          write(list.arrivalAt, arrivals, router),
          increase(mesh.arrivals, 0, isTail),
        ],
        [
          this.push(this.hopCycles),
          countOne(port.flits, this.portOf(ahead)),
          countOne(account.flitHops, read(of.account, packet)),
        ],
      ),
    ];
  }

  /** The usual case: a lone request wins every arbiter. */
  private get serveAlone(): Code {
    const { channel: at } = this.at;
    return block('served', [
      assign(Local.packet, this.atFront(at.packet)),
      when(read(at.flitsLeft, channel), assign(Local.ahead, read(at.ahead, channel)), [
        this.chooseChannel,
        branchIf('served', not(ahead)),
        write(at.ahead, channel, ahead),
        this.grant,
      ]),
      when(this.hasCredit, this.traverseSwitch, this.awaitCredit),
    ]);
  }

  /** Keeps the better of `channel` and the one in the field, and books the other to try again. */
  private arbitrate(field: Field, record: Code, isBetter: Code): Code {
    return [
      assign(Local.other, read(field, record)),
      assign(Local.bits, or(not(other), isBetter)),
      write(field, record, either(bits, channel, other)),
      this.book(either(bits, other, channel), nextCycle, ne(other, 0)),
    ];
  }

  private get serveSeveral(): Code {
    const { channel: at, port, toRouter } = this.at;
    const [input, output] = [this.portOf(channel), this.portOf(ahead)];
    const forEachReady = (body: Code): Code => [
      assign(Local.channel, read(this.at.router.ready, router)),
      loop('ready', [
        assign(Local.ahead, read(at.ahead, channel)),
        body,
        assign(Local.channel, read(at.nextReady, channel)),
        branchIf('ready', channel),
      ]),
    ];
    const ifWon = (field: Field, record: Code, body: Code): Code =>
      when(eq(read(field, record), channel), [write(field, record, 0), body]);
    const takePacket = assign(Local.packet, this.atFront(at.packet));
    return [
      forEachReady(
        when(not(read(at.flitsLeft, channel)), [
          takePacket,
          this.chooseChannel,
          write(at.ahead, channel, ahead),
          when(
            ahead,
            this.arbitrate(at.bidder, ahead, comesFirst(channel, other, read(at.lastTaker, ahead), toRouter)),
          ),
        ]),
      ),
      forEachReady([
        ifWon(at.bidder, ahead, [takePacket, this.grant]),
        when(
          read(at.flitsLeft, channel),
          when(
            this.hasCredit,
            this.arbitrate(port.choice, input, comesFirst(channel, other, read(port.lastChannel, input), toRouter)),
            this.awaitCredit,
          ),
        ),
      ]),
      forEachReady(
        ifWon(
          port.choice,
          input,
          this.arbitrate(
            port.winner,
            output,
            comesFirst(input, this.portOf(other), read(port.lastInput, output), PORT_BITS),
          ),
        ),
      ),
      forEachReady(ifWon(port.winner, output, [takePacket, this.traverseSwitch])),
      write(this.at.router.ready, router, 0),
    ];
  }

  /** One flit of the tile at `router`, from the first class after the last that can send. */
  private get inject(): Code {
    const { router: tile, queue, lane: lanes, packet: of, toLane, toPort } = this.at;
    const classBits = toPort - toLane;
    const [untried, messageClass, line] = [get(Local.following), direction, other];
    return block('injected', [
      assign(Local.following, read(tile.waitingClasses, router)),
      loop('classes', [
        assign(Local.direction, nextAmong(untried, read(tile.lastClass, router))),
        assign(Local.other, or(shl(router, classBits), messageClass)),
        assign(Local.packet, read(queue.first, line)),
        assign(Local.ahead, read(queue.channel, line)),
        when(not(ahead), [
          assign(Local.lane, or(shl(router, PORT_BITS + classBits), messageClass)),
          assign(Local.ahead, or(shl(lane, toLane), nextAmong(read(of.wanted, packet), read(lanes.lastTaken, lane)))),
          write(lanes.lastTaken, lane, this.memberAhead),
          write(queue.channel, line, ahead),
          write(queue.flitsLeft, line, read(of.flits, packet)),
        ]),
        when(not(this.hasCredit), [
          assign(Local.following, xor(untried, shl(1, messageClass))),
          branchIf('classes', untried),
          branch('injected'),
        ]),
      ]),
      this.push(this.options.routerCycles - 1),
      write(tile.lastClass, router, messageClass),
      increase(queue.flitsLeft, line, -1),
      assign(Local.bits, read(queue.flitsLeft, line)),
      write(queue.channel, line, either(bits, ahead, 0)),
      assign(Local.packet, either(bits, packet, read(of.next, packet))),
      write(queue.first, line, packet),
      write(tile.waitingClasses, router, xor(read(tile.waitingClasses, router), shl(not(packet), messageClass))),
    ]);
  }

  private get stepSources(): Code {
    const { mesh, list, router: tile } = this.at;
    const end = get(Local.end);
    return [
      assign(Local.index, read(mesh.sending, 0)),
      assign(Local.end, index),
      repeatWhile('sources', index, [
        assign(Local.index, sub(index, 1)),
        assign(Local.router, read(list.sending, index)),
        this.inject,
        assign(Local.bits, read(tile.waitingClasses, router)),
        assign(Local.end, sub(end, not(bits))),
        write(list.sending, index, either(bits, router, read(list.sending, end))),
      ]),
      write(mesh.sending, 0, end),
    ];
  }

  private get stepRouters(): Code {
    const { wheel, bookings, bookingBits, wheelCycles, router: at, toRouter } = this.at;
    const slot = and(now, wheelCycles - 1);
    return [
      assign(Local.index, shl(slot, bookingBits)),
      assign(Local.end, add(index, read(wheel.booked, slot))),
      repeatWhile('bookings', below(index, get(Local.end)), [
        assign(Local.channel, read(bookings.channel, index)),
        assign(Local.index, add(index, 1)),
        assign(Local.router, shr(channel, toRouter)),
        assign(Local.count, read(at.booked, router, slot)),
        when(
          eq(count, 1),
          [write(at.booked, router, 0, slot), this.serveAlone],
          [
            write(this.at.channel.nextReady, channel, read(at.ready, router)),
            write(at.ready, router, channel),
            increase(at.listed, router, 1),
            when(eq(read(at.listed, router), count), [
              write(at.listed, router, 0),
              write(at.booked, router, 0, slot),
              this.serveSeveral,
            ]),
          ],
        ),
      ]),
      write(wheel.booked, slot, 0),
    ];
  }

  /** Runs the cycles from `now` until one has arrivals or the next is the `limit`, and returns the last. */
  get body(): Code {
    return [
      write(this.at.mesh.arrivals, 0, 0),
      loop('cycles', [
        this.stepSources,
        this.stepRouters,
        when(or(read(this.at.mesh.arrivals, 0), eq(nextCycle, get(Local.limit))), leaveWith(now)),
        assign(Local.now, nextCycle),
        branch('cycles'),
      ]),
      UNREACHABLE,
    ];
  }
}
