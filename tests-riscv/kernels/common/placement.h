// How a kernel lays out its data for a machine on which a page is cached only where it was first touched. Built with
// REPLICATED, each worker has pages of its own and copies of what is only read, as in the programs of Lis and others.
// Otherwise these marks do nothing.
#pragma once

#include "kernel.h"

enum { PAGE_BYTES = 4096 };

#ifdef REPLICATED

// For a variable that `allocate` sets. Each worker starts with its own copy.
#define REPLICA _Thread_local

extern REPLICA int band_bits;

// Has `gap_before` leave a page between each worker's share of these items and the next one's, if they are powers of two.
static inline void choose_bands(long items, long workers) {
  while (workers << (band_bits + 1) <= items) band_bits++;
}

// How many further elements lie before an item.
#define gap_before(item, Element) (((item) >> band_bits) * (long)((PAGE_BYTES + sizeof(Element) - 1) / sizeof(Element)))

// The size must be a multiple of 8.
void copy_in_runs(void *to, const void *from, size_t bytes);
// The same into new pages.
void *replicate(const void *from, size_t bytes);

// The frame runs these on the first thread, before and after it knows its options, and then the last for each worker.
void prepare_placement(void);
void prepare_seating(int workers);
void run_placed(int index, int workers, void (*work)(int index, void *argument), void *argument);

#else

#define REPLICA
#define choose_bands(items, workers) ((void)0)
#define gap_before(item, Element) 0

#endif
