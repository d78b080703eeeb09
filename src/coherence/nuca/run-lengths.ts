// Figure 1 of "Locality-Aware Data Replication in the Last-Level Cache". A run is one core's requests for a line until
// a conflicting one or the line's eviction.
import { numbered } from '../table.ts';
import { GAUGE } from './gauges.ts';

const CLASS = numbered({ private: 0, instruction: 0, sharedReadOnly: 0, sharedReadWrite: 0 });

interface History {
  readonly firstCore: number;
  isShared: boolean;
  isWritten: boolean;
  isCode: boolean;
  /** The core whose open run has a write, or -1. */
  writer: number;
  /** The length of each core's open run. */
  readonly runs: Map<number, number>;
  /** The requests of closed runs, by bin. */
  readonly requests: number[];
}

export type RequestKind = 'read' | 'write' | 'fetch';

export class RunLengths {
  private readonly lines = new Map<number, History>();

  /** As it is answered, which is after the write-back that it causes. */
  request(line: number, core: number, kind: RequestKind): void {
    let history = this.lines.get(line);
    if (history === undefined) {
      const flags = { isShared: false, isWritten: false, isCode: false };
      history = { firstCore: core, ...flags, writer: -1, runs: new Map(), requests: [0, 0, 0] };
      this.lines.set(line, history);
    }
    if (history.writer >= 0 && history.writer !== core) closeRuns(history, core);
    history.runs.set(core, (history.runs.get(core) ?? 0) + 1);
    history.isShared ||= core !== history.firstCore;
    history.isCode ||= kind === 'fetch';
    if (kind === 'write') this.written(line, core);
  }

  /** An owner can write without asking, and the home then hears of it only with the bytes. */
  written(line: number, core: number): void {
    const history = this.lines.get(line);
    if (history === undefined) return;
    closeRuns(history, core);
    history.isWritten = true;
    history.writer = core;
  }

  evicted(line: number): void {
    const history = this.lines.get(line);
    if (history !== undefined) closeRuns(history, -1);
  }

  /** A line's class is known only afterwards. So at the edge of a span every run ends, and every class is forgotten. */
  settle(tally: (index: number, amount: number) => void): void {
    for (const history of this.lines.values()) {
      closeRuns(history, -1);
      for (const [bin, requests] of history.requests.entries()) tally(GAUGE.run(classOf(history), bin), requests);
    }
    this.lines.clear();
  }
}

function closeRuns(history: History, spared: number): void {
  for (const [core, length] of history.runs) {
    if (core === spared) continue;
    history.requests[length <= 2 ? 0 : length <= 9 ? 1 : 2] += length;
    history.runs.delete(core);
  }
  history.writer = -1;
}

function classOf({ isCode, isShared, isWritten }: History): number {
  if (isCode) return CLASS.instruction;
  return !isShared ? CLASS.private : isWritten ? CLASS.sharedReadWrite : CLASS.sharedReadOnly;
}
