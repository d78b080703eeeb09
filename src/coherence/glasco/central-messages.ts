import { defineMessages } from '../message.ts';
import {
  carriesLine,
  carriesWords,
  carriesWrite,
  evicts,
  mayReturn,
  namesAccess,
  replyToHome,
  requestHome,
  SHARED,
  toCache,
  toHome,
} from './common.ts';

export const CENTRAL = defineMessages(
  {
    sharedReply: { ...toCache, mayReturn, carriesLine, description: 'a copy, while others have one (SR)' },
    writeReply: {
      ...toCache,
      mayReturn,
      carriesLine,
      namesAccess,
      description: 'the same for a write, with its count of updates (SR)',
    },
    writeAck: { ...toCache, namesAccess, description: 'a store is ordered, with its count of updates (WA)' },
    atomicAck: { ...toCache, carriesWords, carriesAccess: true, description: 'the same for an AMO, with its result' },
    updateWord: { ...toCache, carriesWords, namesAccess, description: 'a write’s bytes, for another copy (UW)' },
    updateBounce: { ...requestHome, namesAccess, description: 'that cache still waits for its copy (UWB)' },
    commit: { ...toHome, description: 'the writer has every acknowledgement' },

    writeBack: { ...toCache, mayReturn, description: 'tells the owner to share the line (WB)' },
    writeBackUpdate: {
      ...toCache,
      mayReturn,
      carriesWrite,
      description: 'the same, once it has done this write (WBU)',
    },
    updateLine: { ...replyToHome, carriesLine, description: 'the owner has shared the line (UL)' },
    writeBackBounce: { ...toHome, mayReturn, description: 'the owner still waits for the line (WBB)' },
    writeBackUpdateBounce: { ...toHome, mayReturn, carriesWrite, description: 'the same, with the write (WBUB)' },
    lineReplaced: { ...replyToHome, description: 'the owner is evicting the line (LR, LRD)' },
    replacedBounce: { ...toCache, description: 'its eviction has yet to reach the home (LRB, LRDB)' },

    invalidate: { ...toCache, description: 'tells a sharer to give up its copy, for another core’s LR' },
    displace: { ...toCache, evicts, description: 'the same, because the home is evicting the line' },
    seize: { ...toCache, description: 'tells the owner to give up the line, for another core’s LR' },
    recall: { ...toCache, evicts, description: 'the same, because the home is evicting the line' },
    invalidateAck: { ...replyToHome, description: 'an unwritten copy is gone' },
    flush: { ...replyToHome, carriesLine, description: 'the same, with the written line' },
  },
  SHARED,
);
