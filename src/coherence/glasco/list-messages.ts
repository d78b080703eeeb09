import { defineMessages } from '../message.ts';
import {
  carriesLine,
  carriesWords,
  carriesWrite,
  evicts,
  mayReturn,
  namesAccess,
  replyToCache,
  requestHome,
  SHARED,
  toCache,
  toHome,
} from './common.ts';

const namesPeers = true;

/** In an unlinking the `requester` is the leaver, the `peer` its successor and the `origin` the head. */
export const LIST = defineMessages(
  {
    readForward: { ...toCache, description: 'tells the head to supply a new one (RMF)' },
    writeForward: { ...toCache, carriesWrite, description: 'the same, with the new head’s write (WMF)' },
    missReply: { ...toCache, carriesLine, description: 'the line, from the old head (MR)' },
    writeReply: { ...toCache, carriesLine, namesAccess, description: 'the same, once it has done the write (MR)' },
    handOver: { ...replyToCache, carriesLine, description: 'the only copy, from a cache that is evicting it (MRM)' },

    writeAtHead: { ...toCache, mayReturn, carriesWrite, description: 'a member’s write, for the head to order (UW)' },
    updateBounce: { ...requestHome, mayReturn, carriesWrite, description: 'that cache cannot order it (UWB)' },
    updateWord: {
      ...toCache,
      carriesWords,
      namesAccess,
      namesPeers,
      description: 'a write’s bytes, down the list (UW)',
    },
    lockedAck: { ...replyToCache, namesAccess, description: 'the tail tells the head that every copy is locked' },

    replace: {
      ...toHome,
      mayReturn,
      evicts,
      namesPeers,
      description: 'a member of a list asks to leave it (R, RT, RH)',
    },
    replaceBounce: { ...toCache, description: 'it must ask again (RB, RTB, RHB, REB)' },
    memoryFlush: { ...toCache, description: 'the head may leave (MRF)' },
    headFlush: { ...toCache, description: 'tells its successor that it is the head (HRF)' },
    unlink: {
      ...toCache,
      namesPeers,
      description: 'goes down the list to the leaver, whose predecessor splices (R, RT)',
    },
    relink: { ...toCache, namesPeers, description: 'the leaver has had another successor since it asked' },
    replaceFlush: { ...toCache, namesPeers, description: 'the leaver’s last message to its successor (RF)' },
    replaceComplete: { ...toCache, description: 'tells the head that the leaver is gone (RC)' },
    relinked: { ...toHome, description: 'the head tells the home so (RA)' },

    purge: { ...toCache, description: 'goes down the list and takes every copy, for an LR' },
    recall: { ...toCache, evicts, description: 'the same, because the home is evicting the line' },
    lastCopy: { ...toHome, carriesLine, description: 'the line, from the last cache to give it up' },
    lastCleanCopy: { ...toHome, description: 'the same, if it is as the home sent it' },
  },
  SHARED,
);
