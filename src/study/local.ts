import { availableParallelism } from 'node:os';
import { hostErrorReason } from '../support/errors.ts';
import type { Campaign } from './campaign.ts';
import { createExecutor, inTurns } from './executor.ts';
import { Leaders } from './shared-checkpoint.ts';
import { StoreError } from './store.ts';

/** Makes a campaign's missing runs on this host's cores. Once the store fails it starts no more, and then throws. */
export async function runLocally(campaign: Campaign, jobs = availableParallelism()): Promise<void> {
  const { missing, store, link } = campaign;
  if (missing.length === 0) return;
  const threads = Math.min(jobs, missing.length);
  const executor = createExecutor(threads);
  const leaders = new Leaders(store);
  let storeError: StoreError | undefined;
  try {
    await inTurns(missing, threads, link.signal, async ({ key, job, way }) => {
      const leave = await leaders.follow(way);
      try {
        if (storeError || link.signal?.aborted) return;
        const stored = await executor.run(
          'runAndStore',
          { job, key, way, store: store.directory },
          { ...link, onProgress: () => campaign.reportProgress() },
        );
        if (stored) campaign.stored.set(key, stored);
      } catch (error) {
        if (error instanceof StoreError) storeError ??= error;
        else campaign.lost.set(key, hostErrorReason(error));
      } finally {
        leave();
      }
      campaign.reportProgress();
    });
  } finally {
    await executor.close();
  }
  if (storeError) throw storeError;
}
