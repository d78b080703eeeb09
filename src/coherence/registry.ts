import { unknownName } from '../support/errors.ts';
import { ACKWISE } from './ackwise/protocol.ts';
import { COMA_PROTOCOLS } from './coma/protocols.ts';
import { DELEGATING_PROTOCOLS } from './delegation/protocols.ts';
import { DIRECT_PROTOCOLS } from './direct/protocols.ts';
import { DIRECTORY_PROTOCOLS } from './directory/protocols.ts';
import { DIRECTORYLESS_PROTOCOLS } from './directoryless/protocols.ts';
import { FORWARDING_PROTOCOLS } from './forwarding/protocols.ts';
import { GLASCO_PROTOCOLS } from './glasco/protocols.ts';
import { HOME_CENTRED_PROTOCOLS } from './home-centred/protocols.ts';
import { HOME_ORDERED_PROTOCOLS } from './home-ordered/protocols.ts';
import { NUCA_PROTOCOLS } from './nuca/protocols.ts';
import { OSPREY_PROTOCOLS } from './osprey/protocols.ts';
import type { Protocol } from './protocol.ts';
import { SCI } from './sci/protocol.ts';
import { SDD } from './sdd/protocol.ts';
import { SNOOPING_PROTOCOLS } from './snooping/protocols.ts';
import { TARDIS_PROTOCOLS } from './tardis/protocols.ts';

const NONE: Protocol = {
  name: 'none',
  summary: 'Functional: no caches, and one cycle an instruction',
  consistency: 'sc',
};

/** No plugin may take these names. Any later one it may, so that a new protocol breaks no plugin: the plugin hides it. */
export const RESERVED_PROTOCOLS: readonly Protocol[] = [
  NONE,
  ...DIRECTORY_PROTOCOLS,
  ...TARDIS_PROTOCOLS,
  ...HOME_CENTRED_PROTOCOLS,
  ...FORWARDING_PROTOCOLS,
  ACKWISE,
  SCI,
  SDD,
  ...COMA_PROTOCOLS,
];

export const PROTOCOLS: readonly Protocol[] = [
  ...RESERVED_PROTOCOLS,
  ...GLASCO_PROTOCOLS,
  ...HOME_ORDERED_PROTOCOLS,
  ...SNOOPING_PROTOCOLS,
  ...DELEGATING_PROTOCOLS,
  ...NUCA_PROTOCOLS,
  ...DIRECT_PROTOCOLS,
  ...DIRECTORYLESS_PROTOCOLS,
  ...OSPREY_PROTOCOLS,
];

export const withPlugins = (plugins: readonly Protocol[]): Protocol[] => [
  ...PROTOCOLS.filter(({ name }) => plugins.every((plugin) => plugin.name !== name)),
  ...plugins,
];

export function findProtocol(name: string, plugins: readonly Protocol[] = []): Protocol {
  const known = [...plugins, ...PROTOCOLS];
  const protocol = known.find((candidate) => candidate.name === name);
  if (protocol) return protocol;
  const names = known.map((candidate) => candidate.name);
  throw unknownName('protocol', name, names, '`hartmesh protocols` lists them');
}
