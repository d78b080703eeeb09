// What the tests of the directory organisations share. On 16 tiles, X and Y have their home at tile 15.
import { Op } from '../../src/memory/port.ts';
import { Rig } from './rig.js';

export const X = 0x10000 + 15 * 64;
export const Y = X + 16 * 64;

export const read = (rig, tile, address = X) => rig.trace(() => rig.start(tile, Op.load, address));
export const write = (rig, tile, value = 1n, address = X) => rig.trace(() => rig.start(tile, Op.store, address, value));
export const evict = (rig, tile, address = X) => rig.trace(() => rig.evict(tile, address));

/** A machine on which these tiles have read X, in this order. */
export function sharedBy(readers, settings) {
  const rig = new Rig(settings);
  for (const tile of readers) read(rig, tile);
  return rig;
}

/** One on which this tile has written 7 to X. */
export function ownedBy(tile, settings) {
  const rig = new Rig(settings);
  write(rig, tile, 7n);
  return rig;
}

export const typesOf = (arrivals) => arrivals.map((arrival) => arrival.split(' ')[0]);

export function countsOf(arrivals) {
  const counts = {};
  for (const type of typesOf(arrivals)) counts[type] = (counts[type] ?? 0) + 1;
  return counts;
}

/** Lets some cycles pass. */
export const pass = (rig, cycles) => rig.clock.run(rig.clock.now + cycles);

/** Updates that take one step, as in the papers. */
export const inOneStep = (protocol, settings) => ({ protocol, 'update.order': 'paper', ...settings });

/** How many messages each of these steps causes. */
export const lengthsOf = (...steps) => steps.map((step) => step().length);

export const stateAt = (rig, tile, address = X) => rig.system.caches[tile].stateOf(address / rig.system.lineBytes);

/** The flits that enter the mesh during these steps, but for those to and from DRAM. */
export function flitsOf(rig, ...steps) {
  const { flits, types } = rig.system.fabric;
  const total = () =>
    flits.reduce((sum, count, account) => sum + (/memory/i.test(types[account % types.length].name) ? 0 : count), 0);
  const before = total();
  for (const step of steps) step();
  return total() - before;
}

/** Without those within a tile. */
export const onMesh = (arrivals) => arrivals.filter((arrival) => !/ (\d+)>\1$/.test(arrival));
