import { unknownName } from '../support/errors.ts';
import { ACKWISE } from './ackwise/protocol.ts';
import { COMA_PROTOCOLS } from './coma/protocols.ts';
import { DIRECTORY_PROTOCOLS } from './directory/protocols.ts';
import { FORWARDING_PROTOCOLS } from './forwarding/protocols.ts';
import { HOME_CENTRED_PROTOCOLS } from './home-centred/protocols.ts';
import type { Protocol } from './protocol.ts';
import { SCI } from './sci/protocol.ts';
import { SDD } from './sdd/protocol.ts';
import { TARDIS_PROTOCOLS } from './tardis/protocols.ts';

const NONE: Protocol = {
  name: 'none',
  summary: 'Functional: no caches, and one cycle an instruction',
  consistency: 'sc',
};

export const PROTOCOLS: readonly Protocol[] = [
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

export function findProtocol(name: string, plugins: readonly Protocol[] = []): Protocol {
  const known = [...plugins, ...PROTOCOLS];
  const protocol = known.find((candidate) => candidate.name === name);
  if (protocol) return protocol;
  const names = known.map((candidate) => candidate.name);
  throw unknownName('protocol', name, names, '`hartmesh protocols` lists them');
}
