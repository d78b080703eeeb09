import { unknownName } from '../support/errors.ts';
import { DIRECTORY_PROTOCOLS } from './directory/protocols.ts';
import type { Protocol } from './protocol.ts';

const NONE: Protocol = {
  name: 'none',
  summary: 'Functional: no caches, and one cycle an instruction',
  consistency: 'sc',
};

export const PROTOCOLS: readonly Protocol[] = [NONE, ...DIRECTORY_PROTOCOLS];

export function findProtocol(name: string): Protocol {
  const protocol = PROTOCOLS.find((candidate) => candidate.name === name);
  if (protocol) return protocol;
  const names = PROTOCOLS.map((candidate) => candidate.name);
  throw unknownName('protocol', name, names, '`hartmesh protocols` lists them');
}
