// The predictor of Ghosh and others, section 3: one for the whole chip, which sees every access to a line that has ever
// been invalidated, hits too, at no cost.

export interface PerceptronOptions {
  readonly cores: number;
  readonly historyLength: number;
  /** Whether a wrong prediction trains on the history that it was made from, and not on the present one as the paper has it. */
  readonly trainsOnCause: boolean;
}

/** What a store's turn at the predictor finds out about the store before it. */
export const enum Verdict {
  truePositive,
  falsePositive,
  falseNegative,
  trueNegative,
}

const NO_ACCESS = -1;

export class Perceptron {
  /** Newest first: twice the core, and one more for a store. */
  private readonly history: Int32Array;
  private readonly cause: Int32Array;
  /** For each place in the history: one for each core, one for a load and one for a store. */
  readonly weights: Int32Array;
  private lastWriter = NO_ACCESS;
  /** The paper's S0 and S1: who read the line before its last store, and who has since. */
  private earlierReaders = new Set<number>();
  private readers = new Set<number>();
  predictsPush = false;
  /** For the statistics alone: the cores that have been pushed the line since its last store, and have yet to read it. */
  readonly pushedTo = new Set<number>();

  constructor(private readonly options: PerceptronOptions) {
    this.history = new Int32Array(options.historyLength).fill(NO_ACCESS);
    this.cause = this.history.slice();
    this.weights = new Int32Array(options.historyLength * (options.cores + 2));
  }

  /** Those to push to, after a store. */
  get targets(): number[] {
    return [...this.earlierReaders].filter((core) => core !== this.lastWriter).sort((a, b) => a - b);
  }

  load(core: number): void {
    this.readers.add(core);
    this.shiftIn(2 * core);
  }

  store(core: number): Verdict {
    const { history, cause, readers, earlierReaders, predictsPush } = this;
    let wasWanted = false;
    for (const reader of readers) wasWanted ||= reader !== this.lastWriter && earlierReaders.has(reader);
    if (wasWanted !== predictsPush) this.add(this.options.trainsOnCause ? cause : history, wasWanted ? 1 : -1);
    this.predictsPush = this.add(history, 0) > 0;
    cause.set(history);
    this.shiftIn(2 * core + 1);
    this.lastWriter = core;
    if (earlierReaders.size > 0) earlierReaders.clear();
    if (this.pushedTo.size > 0) this.pushedTo.clear();
    this.earlierReaders = readers;
    this.readers = earlierReaders;
    if (predictsPush) return wasWanted ? Verdict.truePositive : Verdict.falsePositive;
    return wasWanted ? Verdict.falseNegative : Verdict.trueNegative;
  }

  private shiftIn(access: number): void {
    const { history } = this;
    for (let place = history.length - 1; place > 0; place--) history[place] = history[place - 1];
    history[0] = access;
  }

  /** Adds to the weights of a history's features, and returns their sum. */
  private add(history: Int32Array, amount: number): number {
    const { weights } = this;
    const { cores } = this.options;
    let sum = 0;
    for (let place = 0; place < history.length && history[place] !== NO_ACCESS; place++) {
      const [core, kind] = [
        place * (cores + 2) + (history[place] >> 1),
        place * (cores + 2) + cores + (history[place] & 1),
      ];
      weights[core] += amount;
      weights[kind] += amount;
      sum += weights[core] + weights[kind];
    }
    return sum;
  }
}
