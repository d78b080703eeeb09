// Translates a configuration into the options of each part, in the parts' own units.
import type { Level, MemorySystemOptions } from '../coherence/memory-system.ts';
import type { Controllers } from '../coherence/protocol.ts';
import type { Pipeline, WindowShape } from '../core/pipeline.ts';
import type { KernelSettings } from '../linux/host.ts';
import { PAGE_BYTES } from '../memory/image.ts';
import { FirstTouchPlacement, HomePlacement, spreadOver } from '../memory/placement.ts';
import { CONSTRAINED_LOOP_INSTRUCTIONS, FenceOrder } from '../memory/port.ts';
import type { MemoryModel } from '../memory-model/consistency.ts';
import type { RouteTable } from '../network/routing/route-table.ts';
import type { BoardSettings } from '../platform/board.ts';
import { Dice } from '../support/dice.ts';
import { upTo } from '../support/lists.ts';
import { type CacheName, controllerSites, geometryOf } from './config.ts';
import { networkOf } from './network-options.ts';
import type { Config } from './settings.ts';

const log2 = (power: number): number => Math.log2(power) | 0;

export const isOutOfOrder = (config: Config): boolean => config['core.model'] === 'out-of-order';

export const hasTwoLevels = (config: Config): boolean => config['core.writeBuffer'].startsWith('rc');

const secondEntriesOf = ({ 'core.writeBuffer': model, 'core.secondBufferEntries': entries }: Config): number =>
  model === 'rc2' || model === 'rc3' ? entries : 0;

export const bufferedStoresOf = (config: Config): number =>
  config['core.writeBuffer'] === 'sc' ? 0 : config['core.storeBufferEntries'] + secondEntriesOf(config);

export const postsAtomics = (config: Config): boolean =>
  !isOutOfOrder(config) && config['core.amoBursts'] === 'on' && bufferedStoresOf(config) > 0;

const DRAINING_ORDERS = {
  release: FenceOrder.writeRead,
  'stalling-release': FenceOrder.writeRead | FenceOrder.writeWrite,
  weak: FenceOrder.all,
};

function bufferingOf(
  config: Config,
): Pick<Pipeline, 'storeBufferEntries' | 'twoLevels' | 'drainingOrders' | 'unorderedStores'> {
  const { 'core.synchronisation': synchronisation } = config;
  const storeBufferEntries = isOutOfOrder(config) ? config['core.storeQueueEntries'] : bufferedStoresOf(config);
  if (isOutOfOrder(config) || !hasTwoLevels(config) || storeBufferEntries === 0)
    return {
      storeBufferEntries,
      twoLevels: undefined,
      drainingOrders: FenceOrder.writeRead,
      unorderedStores: isOutOfOrder(config)
        ? config['core.ordering'] === 'rvwmo'
        : config['core.storeDrain'] === 'out-of-order',
    };
  return {
    storeBufferEntries,
    twoLevels: {
      secondEntries: secondEntriesOf(config),
      oneMissAtATime: config['core.writeBuffer'] === 'rc2',
      readsBypass: config['core.readBypass'] === 'on',
      mergeCycles: config['core.mergeCycles'],
    },
    drainingOrders: DRAINING_ORDERS[synchronisation],
    unorderedStores: synchronisation !== 'weak',
  };
}

export function pipelineOf(config: Config): Pipeline {
  const classes = ['integer', 'branch', 'multiply', 'divide', 'float', 'floatDivide', 'integer'] as const;
  return {
    latencyCycles: classes.map((name) => config[`core.${name}Cycles`]),
    hitCycles: config['l1d.latencyCycles'],
    fetchCycles: config['core.fetchCycles'],
    pauseCycles: config['core.pauseCycles'],
    ...bufferingOf(config),
    postsAtomics: postsAtomics(config),
    shortcuts: config['host.shortcuts'] === 'on',
    lineShift: log2(config['cache.lineSize']),
  };
}

/** No order explains a run whose stores are not atomic, so nothing could check a load there. A prefetch would end updates. */
export function windowOf(config: Config, model: MemoryModel, { sendsUpdates }: Controllers): WindowShape {
  return {
    width: config['core.width'],
    reorderEntries: config['core.reorderEntries'],
    loadQueueEntries: config['core.loadQueueEntries'],
    redirectCycles: config['core.redirectCycles'],
    predictorBits: config['core.predictorBits'],
    ordering: config['core.ordering'],
    speculatesLoads: config['core.loadSpeculation'] === 'on' && model !== 'non-atomic',
    prefetchesStores: config['core.storePrefetch'] === 'on' && config['core.ordering'] !== 'rvwmo' && !sendsUpdates,
  };
}

const USUAL_JITTER_CYCLES = 8;
const THREAD_JITTER_FACTOR = 16;

/** Draws from 0 to `factor` times the jitter, or is absent without any. */
function jitterOf({ 'timing.jitter': jitter, seed }: Config, factor: number): (() => number) | undefined {
  const most = factor * (jitter === 'on' ? USUAL_JITTER_CYCLES : jitter === 'off' ? 0 : jitter);
  if (most === 0) return undefined;
  const dice = new Dice(seed, 2 + factor);
  return () => dice.below(most + 1);
}

/** The longest that a constrained loop can take from its LR's performing to its SC's. */
function constrainedLoopCycles(config: Config): number {
  const instruction = Math.max(config['core.integerCycles'], config['core.branchCycles']) + config['core.fetchCycles'];
  const loadReserved =
    config['l1d.latencyCycles'] + (config['l2.sharing'] === 'private' ? config['l2.latencyCycles'] + 1 : 0);
  // A predictor soon learns the loop, so two mispredictions are allowed for.
  const redirects = isOutOfOrder(config) ? 2 * (config['core.redirectCycles'] + 3) : 0;
  return CONSTRAINED_LOOP_INSTRUCTIONS * instruction + loadReserved + redirects;
}

const memoryTilesOf = (config: Config): number[] =>
  spreadOver(controllerSites(config.cores, config['mesh.width'], config['dram.placement']), config['dram.controllers']);

export function directoryTilesOf(config: Config): number[] {
  const { cores, 'mesh.width': width, 'directory.placement': placement } = config;
  if (placement !== 'central') return placement === 'tiles' ? upTo(cores) : memoryTilesOf(config);
  const middle = Math.floor(Math.ceil(cores / width) / 2) * width + Math.floor(width / 2);
  return [Math.min(middle, cores - 1)];
}

export function memorySystemOf(config: Config, routes?: RouteTable): MemorySystemOptions {
  const {
    cores,
    'cache.lineSize': lineBytes,
    'core.gigahertz': gigahertz,
    'home.interleave': interleave,
    'directory.placement': placement,
    'dram.gigabytesPerSecond': bandwidth,
  } = config;
  const level = (cache: CacheName): Level => ({
    ...geometryOf(config, cache),
    latencyCycles: config[`${cache}.latencyCycles`],
  });
  return {
    tiles: cores,
    seed: config.seed,
    width: config['mesh.width'],
    lineBytes,
    flitBits: config['mesh.flitBits'],
    headerBits: config['mesh.headerBits'],
    mesh: (ordered, mostFlits) => networkOf(config, routes, ordered, mostFlits),
    homes: new (interleave === 'first-touch' ? FirstTouchPlacement : HomePlacement)(
      directoryTilesOf(config),
      interleave === 'line' ? 0 : log2(PAGE_BYTES / lineBytes),
    ),
    memoryAtHome: placement === 'tiles' ? config['dram.placement'] === 'home' : placement === 'controllers',
    allocatesStores: config['l1d.writeMisses'] === 'allocate',
    memoryTiles: memoryTilesOf(config),
    l1i: level('l1i'),
    l1d: level('l1d'),
    l2: level('l2'),
    directory: config['l2.sharing'] === 'private' ? level('directory') : undefined,
    attractionMemory: level('coma'),
    evictionBuffers: config['cache.evictionBuffers'],
    holdCycles: Math.max(config['cache.reservationHoldCycles'], constrainedLoopCycles(config)),
    cacheOccupancyCycles: config['cache.occupancyCycles'],
    homeOccupancyCycles: config['home.occupancyCycles'],
    dramJitter: jitterOf(config, 1),
    dramLatencyCycles: Math.max(1, Math.round(config['dram.latencyNanoseconds'] * gigahertz)) | 0,
    dramCyclesPerLine: bandwidth === 'unbounded' ? 0 : (lineBytes * gigahertz) / bandwidth,
  };
}

export function kernelSettingsOf(config: Config): KernelSettings {
  return {
    cores: config.cores,
    seed: config.seed,
    gigahertz: config['core.gigahertz'],
    lineBytes: config['cache.lineSize'],
    stackBytes: config['linux.stackSize'],
    syscallCycles: config['linux.syscallCycles'],
    wakeCycles: config['linux.wakeCycles'],
    startJitter: jitterOf(config, THREAD_JITTER_FACTOR),
    switchCycles: config['linux.switchCycles'],
    timeSliceCycles: config['linux.timeSliceCycles'],
  };
}

export function boardSettingsOf(config: Config): BoardSettings {
  return {
    gigahertz: config['core.gigahertz'],
    timerHertz: config['platform.timerHertz'],
    trapCycles: config['platform.trapCycles'],
    deviceCycles: config['platform.deviceCycles'],
    diskCycles: config['platform.diskCycles'],
    quietCycles: config['platform.quietCycles'],
  };
}
