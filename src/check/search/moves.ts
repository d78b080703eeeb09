// Everything that can happen next in a world.
import type { RunningController } from '../../coherence/protocol.ts';
import { Op } from '../../memory/port.ts';
import type { SearchStep } from '../options.ts';
import { AGENT_OP_NAMES, type AgentOp } from './agent.ts';
import type { World } from './world.ts';

/** The first two need no new demand from a core. A world must be able to come to rest by them alone. */
const enum Kind {
  deliver,
  expire,
  issue,
  evict,
  fetchCode,
}

/** A kind, its subject (a message, timer, tile or evictor), a line's index, an `Op` and a script of random choices, packed. */
export type Move = number;

const SCRIPT_SHIFT = 16;

const pack = (kind: Kind, subject: number, line = 0, op: AgentOp = Op.load): Move =>
  (subject << 8) | (line << 7) | (op << 3) | kind;
const kindOf = (move: Move): Kind => move & 7;
const subjectOf = (move: Move): number => (move >> 8) & 0xff;
const lineOf = ({ lines }: World, move: Move): number => lines[(move >> 7) & 1];
const opOf = (move: Move): AgentOp => (move >> 3) & 15;

export const isSettling = (move: Move): boolean => kindOf(move) <= Kind.expire;

export function movesOf({ fabric, agents, lines, homeTile, ops, mayFetchCode, evictors }: World): Move[] {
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
    for (let index = 0; index < evictors.length; index++) moves.push(pack(Kind.evict, index, line));
    if (mayFetchCode) moves.push(pack(Kind.fetchCode, homeTile, line));
  }
  return moves;
}

/** Returns false for an eviction that cannot happen now, which leaves the world as it was. */
export function makeMove(world: World, move: Move): boolean {
  const subject = subjectOf(move);
  const kind = kindOf(move);
  world.fabric.follow(move >> SCRIPT_SHIFT);
  if (kind === Kind.evict) {
    if (!world.evictors[subject].evict(lineOf(world, move))) return false;
  } else if (kind === Kind.deliver) world.deliver(subject);
  else if (kind === Kind.expire) world.fabric.timers[subject].expire();
  else if (kind === Kind.issue) world.agents[subject].issue(opOf(move), lineOf(world, move));
  else world.fetchCode(lineOf(world, move));
  world.finishMove();
  return true;
}

/** After a move that made random choices, adds the same move with each other outcome that is not yet listed. */
export function addOutcomes({ fabric }: World, move: Move, moves: Move[]): void {
  for (let script = 1; script < fabric.scripts; script++) {
    const other = (move & ((1 << SCRIPT_SHIFT) - 1)) | (script << SCRIPT_SHIFT);
    if (!moves.includes(other)) moves.push(other);
  }
}

export const lineName = ({ lines }: World, line: number): string => 'AB'[lines.indexOf(line)];

/** Names a move that is about to be made. The result gives the whole step once it has been. */
export function describeMove(world: World, move: Move): () => SearchStep {
  const { homeTile } = world;
  const subject = subjectOf(move);
  const step = (from: string | null, to: RunningController, event: string, line: number) => (): SearchStep => ({
    from,
    to: world.nameOf(to),
    event,
    line: lineName(world, line),
    state: to.stateOf(line),
  });
  const line = lineOf(world, move);
  switch (kindOf(move)) {
    case Kind.deliver: {
      const { type, source, destination, line } = world.fabric.inFlight[subject];
      const sender = source < homeTile ? `cache ${source}` : source === homeTile ? 'home' : `home ${source - homeTile}`;
      const receiver = world.controllerAt(destination, type.to) ?? world.home;
      return step(type.name === 'memoryData' ? 'DRAM' : sender, receiver, type.name, line);
    }
    case Kind.expire:
      return step(null, world.caches[subject], 'hold ends', world.agents[subject].linkedLine || line);
    case Kind.issue:
      return step(null, world.caches[subject], AGENT_OP_NAMES[opOf(move)], line);
    case Kind.evict:
      return step(null, world.evictors[subject], 'evict', line);
    default:
      return step('L1-I', world.home, 'getCode', line);
  }
}
