// After Shim and others, "Static Virtual Channel Allocation in Oblivious Routing", sections 3 and 4.
import { InputError } from '../../support/errors.ts';
import { grouped } from '../../support/format.ts';
import { sum, upTo } from '../../support/lists.ts';
import type { Route } from '../routing/route-table.ts';
import { channelRange } from '../routing/routing.ts';
import { type Direction, type MeshTopology, OPPOSITE, type Path } from '../topology.ts';

/** Entanglement takes a bit for each pair. */
const MOST_STATIC_ROUTES = 20_000;

const hasTurn = (path: Path, matches: (from: Direction, to: Direction) => boolean): boolean =>
  path.some((to, hop) => hop > 0 && path[hop - 1] !== to && matches(path[hop - 1], to));

/** Of a link's channels, how many go to the lower set. The upper always keeps one, for the pairs that have no route. */
export function lowerShare(vcs: number, lowerFlows: number, upperFlows: number): number {
  const half = vcs >> 1;
  const [lowerSpare, upperSpare] = [half - lowerFlows, vcs - half - upperFlows];
  if (lowerSpare > 0 === upperSpare > 0) return half;
  return lowerSpare > 0 ? lowerFlows : vcs - Math.max(1, upperFlows);
}

/**
 * Frees minimal routes from deadlock. The upper set of channels is for routes that never turn towards `first`, and the
 * lower for those that never turn from its opposite. Every minimal route is one or both.
 */
export function splitIntoSets(
  routes: readonly Route[],
  topology: MeshTopology,
  vcs: number,
  first: Direction,
): Route[] {
  const links = routes.map(({ source, path }) => topology.linksOf(source, path));
  const members = [0, 1].map(() => upTo(topology.links).map((): number[] => []));
  const sizes = [0, 0];
  const sets = routes.map(({ path }) =>
    hasTurn(path, (_, to) => to === first) ? 0 : hasTurn(path, (from) => from === OPPOSITE[first]) ? 1 : undefined,
  );
  const join = (route: number, set: 0 | 1): void => {
    sets[route] = set;
    sizes[set]++;
    for (const link of links[route]) members[set][link].push(route);
  };
  const free = [...routes.keys()].filter((route) => sets[route] === undefined);
  for (const [route, set] of sets.entries()) if (set !== undefined) join(route, set);
  for (const route of free) {
    const [lower, upper] = members.map((byLink) => new Set(links[route].flatMap((link) => byLink[link])).size);
    join(route, (lower - upper || sizes[0] - sizes[1]) <= 0 ? 0 : 1);
  }
  return routes.map((route, index) => ({
    ...route,
    channels: links[index].map((link) => {
      const lower = lowerShare(vcs, members[0][link].length, members[1][link].length);
      return sets[index] === 0 ? channelRange(0, lower) : channelRange(lower, vcs - lower);
    }),
  }));
}

/** Gives each route one channel on each link, among those that it may take, so that few pairs ever share one. */
export function allocateStatically(
  routes: readonly Route[],
  topology: MeshTopology,
  vcs: number,
): { routes: Route[]; entangledPairs: number } {
  const count = routes.length;
  if (count > MOST_STATIC_ROUTES)
    throw new InputError(
      `static allocation takes up to ${grouped(MOST_STATIC_ROUTES)} routes, not ${grouped(count)}; leave out the lightest flows`,
    );
  const entangled = new Uint8Array(Math.ceil((count * count) / 8));
  const pairOf = (a: number, b: number): number => Math.min(a, b) * count + Math.max(a, b);
  const areEntangled = (a: number, b: number): boolean =>
    (entangled[pairOf(a, b) >> 3] & (1 << (pairOf(a, b) & 7))) !== 0;
  const crossings = upTo(topology.links).map((): [route: number, hop: number][] => []);
  for (const [route, { source, path }] of routes.entries())
    for (const [hop, link] of topology.linksOf(source, path).entries()) crossings[link].push([route, hop]);
  const chosen = routes.map(({ path, channels }) => path.map((_, hop) => channels?.[hop] ?? channelRange(0, vcs)));

  const newPairs = crossings.map((onLink) => {
    const holders = upTo(vcs).map((): number[] => []);
    let pairs = 0;
    for (const [route, hop] of onLink) {
      const allowed = upTo(vcs).filter((vc) => chosen[route][hop] & (1 << vc));
      const isKnown = (other: number): boolean => areEntangled(route, other);
      const vc =
        allowed.find((vc) => holders[vc].length > 0 && holders[vc].every(isKnown)) ??
        allowed.find((vc) => holders[vc].length === 0) ??
        allowed.find((vc) => holders[vc].some(isKnown)) ??
        allowed.reduce((least, vc) => (holders[vc].length < holders[least].length ? vc : least));
      for (const other of holders[vc].filter((other) => !isKnown(other))) {
        entangled[pairOf(route, other) >> 3] |= 1 << (pairOf(route, other) & 7);
        pairs++;
      }
      holders[vc].push(route);
      chosen[route][hop] = 1 << vc;
    }
    return pairs;
  });
  return {
    routes: routes.map((route, index) => ({ ...route, channels: chosen[index] })),
    entangledPairs: sum(newPairs),
  };
}
