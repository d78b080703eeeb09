// What the `protocols` command and the library say about each protocol.

import { COMMON } from '../coherence/message.ts';
import type { ControllerKind, Protocol } from '../coherence/protocol.ts';
import { resolveConfig } from './config.ts';
import { consistencyOf } from './machine.ts';
import type { ControllerDescription, ProtocolDescription } from './result.ts';
import { SETTINGS } from './settings.ts';

const FUNCTIONAL_SETTINGS = /^(cores|seed|core\.gigahertz|(functional|memory|linux)\..*)$/;
const TIMED_SETTINGS = /^(?!protocol$|functional\.|host\.)/;

export function describeProtocol(protocol: Protocol, cores?: number): ProtocolDescription {
  const config = resolveConfig(undefined, { cores });
  const controllers = protocol.controllers?.();
  const describe = ({ table, storageBits }: Omit<ControllerKind<never, unknown>, 'build'>): ControllerDescription => ({
    name: table.name,
    storageBitsPerLine: storageBits(config.cores),
    states: table.reachableStates().map(({ name, description }) => ({ name, description })),
  });
  const messages = controllers ? [...controllers.messages, ...Object.values(COMMON)] : [];
  return {
    name: protocol.name,
    summary: protocol.summary,
    consistency: consistencyOf(protocol, config),
    settings: Object.keys(SETTINGS).filter((name) => (controllers ? TIMED_SETTINGS : FUNCTIONAL_SETTINGS).test(name)),
    controllers: controllers ? [describe(controllers.cache), describe(controllers.home)] : [],
    messages: messages.map(({ name, class: { name: kind }, carriesLine, description }) => ({
      name,
      class: kind,
      carriesLine,
      description,
    })),
  };
}
