import { availableParallelism } from 'node:os';
import { hostErrorReason } from '../support/errors.ts';
import type { Campaign } from './campaign.ts';
import { createExecutor, inTurns } from './executor.ts';
import { StoreError } from './store.ts';

/** Makes a campaign's missing runs on this host's cores. Once the store fails it starts no more, and then throws. */
export async function runLocally(campaign: Campaign, jobs = availableParallelism()): Promise<void> {
  const { missing, store, link } = campaign;
  if (missing.length === 0) return;
  const threads = Math.min(jobs, missing.length);
  const executor = createExecutor(threads);
  let storeError: StoreError | undefined;
  try {
    await inTurns(missing, threads, link.signal, async ({ key, job }) => {
      if (storeError) return;
      try {
        const stored = await executor.run(
          'runAndStore',
          { job, key, store: store.directory },
          { ...link, onProgress: () => campaign.reportProgress() },
        );
        if (stored) campaign.stored.set(key, stored);
      } catch (error) {
        if (error instanceof StoreError) storeError ??= error;
        else campaign.lost.set(key, hostErrorReason(error));
      }
      campaign.reportProgress();
    });
  } finally {
    await executor.close();
  }
  if (storeError) throw storeError;
}
