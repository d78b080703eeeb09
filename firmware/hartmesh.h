/*
 * Marks regions of interest, for which Hartmesh keeps separate statistics, and gives other hints. This header stands
 * alone: copy it into any C or C++ program.
 *
 * A region is machine-wide: one thread begins it, and one thread ends it under the same name. Each mark is a HINT,
 * `slti x0, <pointer>, <1 to 4>`, from the space that the RISC-V specification sets aside for custom use, so real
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

#endif
