/*
 * Marks regions of interest, for which Hartmesh keeps separate statistics, and gives other hints. This header stands
 * alone: copy it into any C or C++ program.
 *
 * A region is machine-wide: one thread begins it, and one thread ends it under the same name. Each mark is a HINT,
 * an `slti`, `sltiu`, `slt` or `sltu` into x0, from the space that the RISC-V specification sets aside for custom use, so real
 * hardware and QEMU ignore it. On other architectures the marks compile to nothing.
 */
#ifndef HARTMESH_H
#define HARTMESH_H

static __inline__ void hartmesh_region_begin(const char *name) {
#ifdef __riscv
  __asm__ __volatile__("slti x0, %0, 1" : : "r"(name) : "memory");
#else
  (void)name;
#endif
}

static __inline__ void hartmesh_region_end(const char *name) {
#ifdef __riscv
  __asm__ __volatile__("slti x0, %0, 2" : : "r"(name) : "memory");
#else
  (void)name;
#endif
}

/* Adds a figure to the results of a region that has begun. One named "operations" also yields costs per operation. */
static __inline__ void hartmesh_report(const char *region, const char *name, double value) {
  struct {
    const char *region, *name;
    double value;
  } record;
  record.region = region;
  record.name = name;
  record.value = value;
#ifdef __riscv
  __asm__ __volatile__("slti x0, %0, 3" : : "r"(&record) : "memory");
#else
  (void)record;
#endif
}

/* Asks that the next load return the newest value, under a protocol that may otherwise return an older one. */
static __inline__ void hartmesh_load_latest(void) {
#ifdef __riscv
  __asm__ __volatile__("slti x0, x0, 4" : : : "memory");
#endif
}

/*
 * Explicit communication, which the protocol `explicit` follows. Elsewhere each write is a plain store, and a stream does
 * nothing. None orders anything, and a wrong one costs only time. An object has 1, 2, 4 or 8 bytes.
 */

/* Sends the written line to the cores with a bit in `mask`, and takes it from all others. */
#define hartmesh_pset_write(object, value, mask) hartmesh_pset_write_in(object, value, mask, 0)
/* The same for the 64 cores from `64 * group` on. The group is a constant. */
#define hartmesh_pset_write_in(object, value, mask, group) HARTMESH_WRITE(object, value, mask, 4 * (group) + 1)
/* The same for one core, such as a lock's next waiter. A negative one makes it a plain store. */
#define hartmesh_sync_write(object, value, core) HARTMESH_WRITE(object, value, core, 2)
/* Updates the cores that share the line now, until some other reads it or any makes a plain store. */
#define hartmesh_sel_write(object, value) HARTMESH_WRITE(object, value, 0, 3)

/* Fetches the lines of a range, as far as its first page and its first home reach, and waits for none. */
#define hartmesh_read_stream(start, bytes) HARTMESH_STREAM("slt", start, bytes)
#define hartmesh_read_stream_exclusive(start, bytes) HARTMESH_STREAM("sltu", start, bytes)

#ifdef __riscv
#define HARTMESH_STREAM(hint, start, bytes) \
  __asm__ __volatile__(hint " x0, %0, %1" : : "r"(start), "r"((unsigned long)(bytes)) : "memory")

/* The hint holds for the next instruction alone, so both are in one block. */
#define HARTMESH_STORE(store, to, bits, whom, kind) \
  __asm__ __volatile__("sltiu x0, %z1, %2\n\t" store " %z3, %0" : "=m"(*(to)) : "rJ"((long)(whom)), "i"(kind), "rJ"(bits))

#define HARTMESH_WRITE(object, value, whom, kind)                                                      \
  do {                                                                                                 \
    __typeof__(*(object)) *hartmesh_to = (object), hartmesh_value = (value);                           \
    unsigned long hartmesh_bits = 0;                                                                   \
    (void)sizeof(char[sizeof hartmesh_value <= 8 ? 1 : -1]);                                           \
    __builtin_memcpy(&hartmesh_bits, (const void *)&hartmesh_value, sizeof hartmesh_value);            \
    if (sizeof hartmesh_value == 1) HARTMESH_STORE("sb", hartmesh_to, hartmesh_bits, whom, kind);      \
    else if (sizeof hartmesh_value == 2) HARTMESH_STORE("sh", hartmesh_to, hartmesh_bits, whom, kind); \
    else if (sizeof hartmesh_value == 4) HARTMESH_STORE("sw", hartmesh_to, hartmesh_bits, whom, kind); \
    else HARTMESH_STORE("sd", hartmesh_to, hartmesh_bits, whom, kind);                                 \
  } while (0)
#else
#define HARTMESH_STREAM(hint, start, bytes) ((void)(start), (void)(bytes))
#define HARTMESH_WRITE(object, value, whom, kind) ((void)(whom), (void)(*(object) = (value)))
#endif

#endif
