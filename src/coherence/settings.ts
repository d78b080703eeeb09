// The settings that only some protocols read. Each protocol names those that it does.
import { choice, integer } from '../support/setting-types.ts';

export const PROTOCOL_SETTINGS = {
  'amo.site': choice(
    ['l1', 'home'],
    'Where an AMO performs if its cache does not own the line: there, once it has fetched it, or at the home.',
  ),

  'tardis.lease': integer(10, 0, 1_000_000, 'How far in logical time a read’s lease reaches.'),
  'tardis.fences': choice(
    ['coarse', 'merged', 'fine'],
    'Under `tardis-rc`: one lower bound and a release time, the two merged, or separate bounds for reads and writes.',
  ),
  'tardis.dependencies': choice(
    ['tracked', 'ignored'],
    'Under `tardis-rc`, whether an access waits in logical time for the loads that it depends on. `ignored` is the thesis’s rule, and unsafe.',
  ),
  'tardis.selfIncrement': integer(
    100,
    0,
    1_000_000_000,
    'A core’s time advances by one after this many accesses; 0 never.',
  ),
  'tardis.spinReads': integer(
    16,
    0,
    1_000_000,
    'Spin detection renews a copy early after this many reads of one address with no store between; 0 turns it off.',
  ),
  'tardis.spinBackoff': integer(
    4,
    1,
    1024,
    'That number doubles each time that the line proves unchanged, up to this many times its own.',
  ),
  'tardis.timestampBits': integer(
    64,
    4,
    64,
    'The width of a stored timestamp. Below 64, it counts from a base that moves when it would overflow.',
  ),
  'tardis.timestamps': choice(
    ['per-core', 'per-program'],
    'Whether a core’s time only grows, or is saved and restored with each thread that runs on it.',
  ),
  'tardis.reservationHold': choice(
    ['after-failure', 'never', 'always'],
    'When an LR keeps other cores from its line for a while: from a failed SC until an LR that no SC follows; never, as in the thesis; or always.',
  ),
  'tardis.finish': choice(
    ['off', 'on'],
    'Whether a home waits for each new owner’s acknowledgement before it serves the line again, as TileLink does.',
  ),
} as const;

export type ProtocolSettingName = keyof typeof PROTOCOL_SETTINGS;
export type ProtocolSettings = { readonly [Name in ProtocolSettingName]: (typeof PROTOCOL_SETTINGS)[Name]['default'] };
