/*
 * Marks regions of interest, for which Hartmesh keeps separate statistics. This header stands alone: copy it into any
 * C or C++ program.
 *
 * A region is machine-wide: one thread begins it, and one thread ends it under the same name. Each mark is a HINT,
 * `slti x0, <name pointer>, <1 or 2>`, from the space that the RISC-V specification sets aside for custom use, so real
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

#endif
