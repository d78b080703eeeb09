// The conformance suite takes every safe protocol of the registry, and a plugin, and makes no exception by name. It also
// takes three kinds of protocol on the out-of-order core, which stress tries with all.
import { join } from 'node:path';
import * as hartmesh from '../../dist/index.js';
import { root } from '../support/programs.js';

/** `npm run test:conformance` runs the long tier. */
export const LONG = process.env.HARTMESH_TIER === 'long';
export const TIMEOUT = LONG ? 3_600_000 : undefined;

const plugins = [process.env.HARTMESH_PLUGIN ?? join(root, 'examples', 'vi.mjs')];
const { config } = await hartmesh.simulate({ program: 'lu', plugins, maxCycles: 1 });
const SAFE = hartmesh.protocols().filter(({ consistency }) => consistency !== 'unsafe');
const everyone = [
  ...SAFE.map(({ name, controllers }) => ({
    name,
    hasCaches: controllers.length > 0,
    choice: { protocol: name },
  })),
  { name: config.protocol, hasCaches: true, choice: { protocol: config.protocol, plugins } },
  ...['mesi', 'tardis-rc', 'write-update'].map((protocol) => ({
    name: `${protocol}/out-of-order`,
    hasCaches: true,
    choice: { protocol, pinned: { 'core.model': 'out-of-order' } },
  })),
].map((subject, place) => ({ ...subject, place }));

const wanted = process.env.HARTMESH_PROTOCOLS?.split(',') ?? (process.env.HARTMESH_PLUGIN && [config.protocol]);
export const SUBJECTS = everyone.filter(({ name }) => !wanted || wanted.includes(name));

/** All of the items in the long tier, and in the quick one a few that differ from turn to turn. */
export const sample = (items, turn, count = 1) =>
  LONG ? items : Array.from({ length: count }, (_, index) => items[(turn * count + index) % items.length]);

/** The library's functions, with a choice's `pinned` settings beside a test's own. */
export const [simulate, stress, litmus, verify] = [
  hartmesh.simulate,
  hartmesh.stress,
  hartmesh.litmus,
  hartmesh.verify,
].map(
  (run) =>
    ({ pinned, ...options }) =>
      run({ ...options, settings: { ...options.settings, ...pinned } }),
);

/** Simulates, with a shared L2 in place of private ones for a protocol that refuses those. */
export function simulateAsAble(options) {
  return simulate(options).catch((error) => {
    if (!/cannot have private L2s/.test(error.message)) throw error;
    return simulate({ ...options, settings: { ...options.settings, 'l2.sharing': 'shared' } });
  });
}
