// Dividing work among threads. A thread's share is empty when there is too little to go round.
#pragma once

// From `first` up to, but not including, `end`.
typedef struct {
  long first, end;
} Range;

// A thread's place when the team is laid out as a rectangle.
typedef struct {
  int row, column;
  int rows, columns;
} GridPlace;

static inline long min_long(long left, long right) {
  return left < right ? left : right;
}

static inline long max_long(long left, long right) {
  return left > right ? left : right;
}

// One of `parts` consecutive ranges, whose lengths differ by at most one.
static inline Range split_range(long items, long part, long parts) {
  return (Range){items * part / parts, items * (part + 1) / parts};
}

// Uses the squarest rectangle with exactly `count` places. It is never wider than tall, which keeps rows of data long.
static inline GridPlace place_in_grid(int index, int count) {
  int columns = 1;
  for (int candidate = 2; candidate * candidate <= count; candidate++) {
    if (count % candidate == 0) columns = candidate;
  }
  return (GridPlace){.row = index / columns, .column = index % columns, .rows = count / columns, .columns = columns};
}
