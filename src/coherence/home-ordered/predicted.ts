// MSI with the pushes that a perceptron predicts. The paper gives no messages: a store finishes as usual, and its cache
// then sends the line home, which pushes it unless some request has come first.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { type Access, type DirectHits, Op } from '../../memory/port.ts';
import { upTo } from '../../support/lists.ts';
import type { CacheParts } from '../cache-controller.ts';
import type { HomeParts } from '../home-controller.ts';
import { LOCAL, type Message, type MessageType } from '../message.ts';
import { named, numbered, Rights, type Table } from '../table.ts';
import { CACHE_EVENT, type CacheAction, cacheActions, HomeOrderedCache } from './cache.ts';
import type { CacheLayer } from './cache-table.ts';
import { HOME_EVENT, type HomeAction, HomeOrderedHome, homeActions } from './home.ts';
import { collect, type HomeLayer } from './home-table.ts';
import { PREDICTED, TALLIES, type Variant } from './messages.ts';
import { Perceptron, type PerceptronOptions } from './perceptron.ts';

/** The four verdicts are in the order of `Verdict`. */
export const PREDICTED_TALLIES = {
  ...TALLIES,
  truePositives: 'a push was predicted, and a core that had read the line before that store read it again',
  falsePositives: 'a push was predicted, and none did',
  falseNegatives: 'no push was predicted, and one did',
  trueNegatives: 'no push was predicted, and none did',
  pushesAsked: 'a store that was predicted so had readers, and its cache asked the home to push',
  pushesOvertaken: 'another core’s request had reached the home first, so nothing was pushed',
  pushes: 'a copy was pushed',
  pushesRead: 'its core read the line before the next store',
};

const TALLY = numbered(PREDICTED_TALLIES);

export function ratiosOf(tallies: Readonly<Record<string, number>>): Record<string, number | null> {
  const { truePositives, falsePositives, falseNegatives, trueNegatives, pushes, pushesRead } = tallies;
  const share = (part: number, rest: number): number | null => (part + rest === 0 ? null : part / (part + rest));
  return {
    precision: share(pushesRead, pushes - pushesRead),
    sensitivity: share(truePositives, falseNegatives),
    accuracy: share(truePositives + trueNegatives, falsePositives + falseNegatives),
  };
}

/** What the controllers of one chip share: a perceptron for each line that another core's store has ever invalidated. */
export class Predictor {
  readonly lines = new Map<number, Perceptron>();

  constructor(private readonly options: Omit<PerceptronOptions, 'cores'>) {}

  track(line: number, cores: number): void {
    if (!this.lines.has(line)) this.lines.set(line, new Perceptron({ ...this.options, cores }));
  }
}

export class PredictingCache extends HomeOrderedCache {
  /** Those of the push that is being asked for. */
  targets: readonly number[] = [];
  /** By slot. A line is first tracked as all copies go but the writer's, which a reply is about to change. */
  private readonly perceptrons: (Perceptron | undefined)[] = [];

  constructor(
    table: Table<HomeOrderedCache>,
    parts: CacheParts,
    variant: Variant,
    private readonly predictor: Predictor,
  ) {
    super(table, parts, variant);
  }

  notePerceptron(slot: number): void {
    while (this.perceptrons.length <= slot) this.perceptrons.push(undefined);
    if (!this.fabric.triesEveryGuess) this.perceptrons[slot] = this.predictor.lines.get(this.array.tags[slot]);
  }

  override allowDirectHits(beforeChange: () => void): DirectHits {
    super.allowDirectHits(beforeChange);
    const slotFor = (address: number, writes: boolean): number => {
      const slot = this.slotFor(address, writes);
      return slot === NO_SLOT || this.perceptrons[slot] !== undefined ? NO_SLOT : slot;
    };
    return { array: this.array, slotFor, touch: (slot) => this.array.touch(slot) };
  }

  protected override perform(slot: number, access: Access): void {
    const writes = access.op !== Op.load && access.op !== Op.loadReserved;
    const perceptron = this.perceptrons[slot];
    super.perform(slot, access);
    if (perceptron !== undefined && !writes) {
      perceptron.load(this.tile);
      if (perceptron.pushedTo.size > 0 && perceptron.pushedTo.delete(this.tile)) this.tally(TALLY.pushesRead);
    } else if (perceptron !== undefined) {
      this.tally(TALLY.truePositives + perceptron.store(this.tile));
    }
    if (writes && (this.fabric.triesEveryGuess ? this.choose(2) === 1 : perceptron?.predictsPush))
      this.fabric.remind(this.array.tags[slot], this.tile, 0, 1);
  }

  private targetsOf(slot: number): readonly number[] {
    const perceptron = this.perceptrons[slot];
    if (!this.fabric.triesEveryGuess) return perceptron?.predictsPush ? perceptron.targets : [];
    return upTo(this.caches).filter((tile) => tile !== this.tile && this.choose(2) === 1);
  }

  /** A push is given up if the line has gone, or is held for an SC. */
  protected override intercepts({ type, line }: Message): boolean {
    if (type !== LOCAL.reminder) return false;
    const slot = this.array.find(line);
    this.targets = this.rightsOf(slot) === Rights.write && !this.isHeld(line) ? this.targetsOf(slot) : [];
    if (this.targets.length > 0) this.prompt(slot);
    return true;
  }

  protected override eventOfCommand(message: Message, slot: number): number {
    if (message.type === LOCAL.prompt) return CACHE_EVENT.share;
    if (message.type !== PREDICTED.push) return super.eventOfCommand(message, slot);
    return this.acceptsPush(message.line, slot) ? CACHE_EVENT.push : CACHE_EVENT.lose;
  }

  /** A guess is not worth a write-back. */
  protected override hasRoomFor(line: number): boolean {
    return (
      super.hasRoomFor(line) && (this.array.hasFreeWay(line) || this.rightsOf(this.victimFor(line)) !== Rights.write)
    );
  }
}

export class PredictingHome extends HomeOrderedHome {
  constructor(
    table: Table<HomeOrderedHome>,
    parts: HomeParts,
    variant: Variant,
    readonly predictor: Predictor,
  ) {
    super(table, parts, variant);
  }

  protected override eventOf(message: Message, slot: number): number {
    const isPushRequest = message.type === PREDICTED.shareBack && !this.isBusy(slot);
    return isPushRequest ? HOME_EVENT.pushRequest : super.eventOf(message, slot);
  }

  protected override isAnswer(type: MessageType): boolean {
    return type !== PREDICTED.shareBack && super.isAnswer(type);
  }
}

const { fill, keep, finishAnyMiss } = cacheActions;
const { askForPush, notePerceptron } = named({
  askForPush: (cache, slot) => {
    cache.sendHome(slot, PREDICTED.shareBack).tiles = (cache as PredictingCache).targets;
    cache.tally(TALLY.pushesAsked);
  },
  notePerceptron: (cache, slot) => (cache as PredictingCache).notePerceptron(slot),
} satisfies Record<string, CacheAction>);

export const PREDICTED_CACHE_LAYER: CacheLayer = {
  invalid: { push: { run: [fill, notePerceptron, keep], next: 'shared' } },
  shared: { downgrade: { run: [keep] } },
  modified: { share: { run: [askForPush], next: 'shared' } },
  fetchingForRead: { sharedData: { run: [fill, notePerceptron, finishAnyMiss], next: 'shared' } },
  fetchingForWrite: { exclusiveData: { run: [fill, notePerceptron, finishAnyMiss], next: 'modified' } },
  upgrading: { downgrade: { run: [keep] }, grant: { run: [notePerceptron, finishAnyMiss], next: 'modified' } },
};

const { takeData, noteCopy, invalidateOthers, invalidateOwner, expectAnswer } = homeActions;
const { pushToTargets, track, countOvertaken } = named({
  pushToTargets: (home, slot, { line, tiles }) => {
    const perceptron = (home as PredictingHome).predictor.lines.get(line);
    for (const tile of tiles) {
      home.command(slot, PREDICTED.push, tile);
      perceptron?.pushedTo.add(tile);
    }
    home.tally(TALLY.pushes, tiles.length);
  },
  countOvertaken: (home, _slot, { type }) => home.tally(TALLY.pushesOvertaken, Number(type === PREDICTED.shareBack)),
  track: (home, _slot, { line }) => (home as PredictingHome).predictor.track(line, home.caches),
} satisfies Record<string, HomeAction>);

export const PREDICTED_HOME_LAYER: HomeLayer = {
  clean: { sharedWrite: collect(track, invalidateOthers) },
  collecting: { notice: { run: [takeData, noteCopy, countOvertaken] } },
  exclusive: {
    sharedWrite: collect(track, invalidateOwner, expectAnswer),
    pushRequest: { run: [takeData, noteCopy, pushToTargets], next: 'collecting' },
  },
};
