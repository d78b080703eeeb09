import { ints } from '../abi.ts';
import type { Thread } from '../thread.ts';
import { type FileStatus, OpenFile, plainStatus, Ready, WaitQueue } from './open-file.ts';

const ONE_SHOT = 1 << 30;
const EDGE_TRIGGERED = 1 << 31;

export interface Watch {
  readonly file: OpenFile;
  events: number;
  readonly data: Buffer;
  /** The file's count of changes when it was last reported. */
  reportedAt?: number;
}

const changesOf = ({ file }: Watch): number => file.queues.reduce((total, queue) => total + queue.changes, 0);

export class EpollFile extends OpenFile {
  readonly watches = new Map<number, Watch>();
  readonly changed = new WaitQueue();

  status(): FileStatus {
    return plainStatus(0o600);
  }

  override get queues(): readonly WaitQueue[] {
    return [this.changed, ...[...this.watches.values()].flatMap(({ file }) => file.queues)];
  }

  ready(thread: Thread): [number, Watch][] {
    const isNews = (watch: Watch): boolean => !(watch.events & EDGE_TRIGGERED) || watch.reportedAt !== changesOf(watch);
    return [...this.watches].filter(
      ([, watch]) => !watch.file.isClosed && watch.file.poll(thread) & watch.events && isNews(watch),
    );
  }

  override poll(thread: Thread): number {
    return this.ready(thread).length > 0 ? Ready.readable : 0;
  }

  /** What is reported goes to the back, so that a short array starves no file. */
  report(thread: Thread, most: number): Buffer[] {
    return this.ready(thread)
      .slice(0, most)
      .map(([number, watch]) => {
        const event = Buffer.concat([ints(watch.file.poll(thread) & watch.events, 0), watch.data]);
        watch.reportedAt = changesOf(watch);
        if (watch.events & ONE_SHOT) watch.events = 0;
        this.watches.delete(number);
        this.watches.set(number, watch);
        return event;
      });
  }
}
