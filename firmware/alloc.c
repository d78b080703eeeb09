// A large block is a mapping of its own. Small ones come in powers of two, cut from arenas and reused by size.
#include "alloc.h"

#include "lock.h"
#include "string.h"
#include "syscall.h"

enum {
  SIZE_CLASSES = 8,
  LARGEST_SMALL_BYTES = CACHE_LINE_BYTES << (SIZE_CLASSES - 1),
  ARENA_BYTES = 256 * 1024,
};

// Fills the line before each block.
typedef struct Header {
  LINE_ALIGNED size_t bytes;
  struct Header *next_free;
} Header;

static struct {
  Lock lock; // Guards the rest.
  Header *free_lists[SIZE_CLASSES];
  char *arena;
  size_t arena_bytes_left;
} heap;

static int size_class_of(size_t bytes) {
  int size_class = 0;
  while ((size_t)CACHE_LINE_BYTES << size_class < bytes) size_class++;
  return size_class;
}

static Header *cut_from_arena(size_t bytes) {
  if (heap.arena_bytes_left < bytes) {
    char *arena = map_pages(ARENA_BYTES);
    if (arena == NULL) return NULL;
    heap.arena = arena;
    heap.arena_bytes_left = ARENA_BYTES;
  }
  Header *header = (Header *)heap.arena;
  heap.arena += bytes;
  heap.arena_bytes_left -= bytes;
  return header;
}

static Header *take_small(int size_class) {
  lock_acquire(&heap.lock);
  Header *header = heap.free_lists[size_class];
  if (header != NULL) heap.free_lists[size_class] = header->next_free;
  else header = cut_from_arena(sizeof(Header) + ((size_t)CACHE_LINE_BYTES << size_class));
  lock_release(&heap.lock);
  return header;
}

void *malloc(size_t bytes) {
  if (bytes > PTRDIFF_MAX) return NULL;
  Header *header = bytes <= LARGEST_SMALL_BYTES ? take_small(size_class_of(bytes)) : map_pages(sizeof(Header) + bytes);
  if (header == NULL) return NULL;
  header->bytes = bytes;
  return header + 1;
}

void *calloc(size_t count, size_t bytes_each) {
  size_t bytes;
  if (__builtin_mul_overflow(count, bytes_each, &bytes)) return NULL;
  void *block = malloc(bytes);
  // A fresh mapping is zero already, and leaving it untouched lets its real user touch it first.
  if (block != NULL && bytes <= LARGEST_SMALL_BYTES) memset(block, 0, bytes);
  return block;
}

void free(void *block) {
  if (block == NULL) return;
  Header *header = (Header *)block - 1;
  if (header->bytes > LARGEST_SMALL_BYTES) {
    unmap_pages(header, sizeof(Header) + header->bytes);
    return;
  }
  Header **free_list = &heap.free_lists[size_class_of(header->bytes)];
  lock_acquire(&heap.lock);
  header->next_free = *free_list;
  *free_list = header;
  lock_release(&heap.lock);
}
