// The three policies of the family, as its controllers see them, and the combinations that cannot work.
import type { ProtocolSettings } from '../settings.ts';

export type Replication = ProtocolSettings['llc.replication'];

export interface Policies {
  readonly keepsData: boolean;
  readonly isReactive: boolean;
  readonly replication: Replication;
  /** Replicas are made from what an L1 evicts, and not from what a home sends. */
  readonly keepsVictims: boolean;
  /** A hit moves the line to the L1. Such a replica never takes the way of a home's line that has sharers. */
  readonly movesReplicas: boolean;
  /** A replica can let an L1 write. */
  readonly replicasOwn: boolean;
  readonly clusterCores: number;
  /** Some accesses can be served with a word. At a threshold of 1 none can, and so none carries its own. */
  readonly movesWords: boolean;
  /** A store of an out-of-order core first asks the home for its line, which a remote one is refused. */
  readonly preparesWrites: boolean;
  readonly countsSharers: boolean;
  readonly settings: ProtocolSettings;
}

export function policiesOf(settings: ProtocolSettings, mayPrepare: boolean): Policies {
  const wanted = settings['llc.replication'];
  // At level 0 there can be no replica, so no miss looks for one.
  const replication = wanted === 'selective' && settings['asr.level'] === 0 ? 'none' : wanted;
  const clusterCores = replication === 'locality' ? settings['llc.clusterCores'] : 1;
  const classifier = settings['locality.classifier'];
  const keepsData = settings['l2.sharing'] === 'shared';
  const movesWords = classifier !== 'none' && settings['locality.threshold'] > 1;
  return {
    keepsData,
    isReactive: settings['nuca.placement'] === 'reactive',
    replication,
    keepsVictims: replication !== 'none' && replication !== 'locality',
    movesReplicas: replication === 'victim' || replication === 'migration',
    replicasOwn: replication === 'locality' ? settings['llc.replicas'] === 'any' : replication !== 'selective',
    clusterCores,
    movesWords,
    preparesWrites:
      mayPrepare && movesWords && keepsData && replication === 'none' && settings['core.model'] === 'out-of-order',
    // A cluster can ask for a line that it has, which a mere count could not tell from a new sharer.
    countsSharers: clusterCores === 1 && (settings['nuca.sharers'] === 'ackwise' || classifier === 'limited'),
    settings,
  };
}

export function refusalOf(settings: ProtocolSettings): string | undefined {
  const { 'llc.replication': replication, 'llc.clusterCores': clusterCores } = settings;
  const isPrivate = settings['l2.sharing'] === 'private';
  const odd = (['nuca.pageSize', 'nuca.codeCluster', 'llc.clusterCores'] as const).find(
    (name) => settings[name] > 0 && !Number.isInteger(Math.log2(settings[name])),
  );
  if (odd) return `needs ${odd} to be a power of two; try ${2 ** Math.round(Math.log2(settings[odd]))}`;
  if (isPrivate && settings['nuca.placement'] === 'reactive')
    return 'has private L2s, so there is no slice in which to place a page; leave nuca.placement static, or use r-nuca';
  if (isPrivate && replication !== 'none')
    return 'has private L2s, which already keep a copy of all that their cores use; leave llc.replication none, or start from s-nuca';
  if (clusterCores > 1 && replication !== 'none' && replication !== 'locality')
    return 'puts an L1’s victims in its own tile’s slice, so it has no clusters; set llc.clusterCores=1, or llc.replication=locality';
  if (clusterCores > 1 && replication === 'locality' && settings['locality.classifier'] === 'limited')
    return 'tracks clusters with a full map, which has no slots for the limited classifier; set locality.classifier=majority, or llc.clusterCores=1';
  return undefined;
}
