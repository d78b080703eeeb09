// Everything that can happen next in a world.
import { OP_NAMES, Op } from '../../memory/port.ts';
import type { SearchStep } from '../options.ts';
import type { World } from './world.ts';

/** The first two need no new demand from a core. A world must be able to come to rest by them alone. */
const enum Kind {
  deliver,
  expire,
  issue,
  evict,
  fetchCode,
}

/** A kind, its subject (a message, timer or tile), a line's index and an `Op`, packed. */
export type Move = number;

const pack = (kind: Kind, subject: number, line = 0, op = Op.load): Move =>
  (subject << 7) | (line << 6) | (op << 3) | kind;
const kindOf = (move: Move): Kind => move & 7;
const subjectOf = (move: Move): number => move >> 7;
const lineOf = ({ lines }: World, move: Move): number => lines[(move >> 6) & 1];
const opOf = (move: Move): Op => (move >> 3) & 7;

export const isSettling = (move: Move): boolean => kindOf(move) <= Kind.expire;

export function movesOf({ fabric, agents, lines, homeTile, ops, mayFetchCode }: World): Move[] {
  const moves: Move[] = [];
  for (let index = 0; index < fabric.inFlight.length; index++)
    if (fabric.isDeliverable(index)) moves.push(pack(Kind.deliver, index));
  for (let index = 0; index < fabric.timers.length; index++)
    if (fabric.timers[index].running) moves.push(pack(Kind.expire, index));
  for (let line = 0; line < lines.length; line++) {
    for (let tile = 0; tile < homeTile; tile++) {
      const agent = agents[tile];
      if (agent.isWaiting || agent.operationsLeft === 0 || fabric.hasBacklog(tile)) continue;
      for (const op of ops) moves.push(pack(Kind.issue, tile, line, op));
      if (agent.linkedLine === lines[line]) moves.push(pack(Kind.issue, tile, line, Op.storeConditional));
    }
    for (let tile = 0; tile <= homeTile; tile++) moves.push(pack(Kind.evict, tile, line));
    if (mayFetchCode) moves.push(pack(Kind.fetchCode, homeTile, line));
  }
  return moves;
}

/** Returns false for an eviction that cannot happen now, which leaves the world as it was. */
export function makeMove(world: World, move: Move): boolean {
  const subject = subjectOf(move);
  const kind = kindOf(move);
  if (kind === Kind.evict) {
    if (!(subject === world.homeTile ? world.home : world.caches[subject]).evict(lineOf(world, move))) return false;
  } else if (kind === Kind.deliver) world.deliver(subject);
  else if (kind === Kind.expire) world.fabric.timers[subject].expire();
  else if (kind === Kind.issue) world.agents[subject].issue(opOf(move), lineOf(world, move));
  else world.fetchCode(lineOf(world, move));
  world.finishMove();
  return true;
}

export const lineName = ({ lines }: World, line: number): string => 'AB'[lines.indexOf(line)];

/** Names a move that is about to be made. The result gives the whole step once it has been. */
export function describeMove(world: World, move: Move): () => SearchStep {
  const { homeTile } = world;
  const subject = subjectOf(move);
  const nameOf = (tile: number): string => (tile === homeTile ? 'home' : `cache ${tile}`);
  const step = (from: string | null, to: string, event: string, line: number, tile: number) => (): SearchStep => {
    const state = (world.caches[tile] ?? world.home).stateOf(line);
    return { from, to, event, line: lineName(world, line), state };
  };
  const line = lineOf(world, move);
  switch (kindOf(move)) {
    case Kind.deliver: {
      const { type, source, destination, line } = world.fabric.inFlight[subject];
      return step(
        type.name === 'memoryData' ? 'DRAM' : nameOf(source),
        nameOf(destination),
        type.name,
        line,
        destination,
      );
    }
    case Kind.expire:
      return step(null, nameOf(subject), 'hold ends', world.agents[subject].linkedLine || line, subject);
    case Kind.issue:
      return step(null, nameOf(subject), OP_NAMES[opOf(move)], line, subject);
    case Kind.evict:
      return step(null, nameOf(subject), 'evict', line, subject);
    default:
      return step('L1-I', 'home', 'getCode', line, homeTile);
  }
}
