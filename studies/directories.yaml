version: 1
name: Directory organisations
description: >-
  The chapter states trends, and measures none, so the workloads are ours. They run on 16 to 256 nodes of its machine,
  with small caches where a trend needs evictions.
preset: flash
cores: [16, 64, 256]
protocols:
  - bit-vector
  - { name: coarse-48, protocol: coarse-vector }
  - { name: coarse-16, protocol: coarse-vector, settings: { directory.vectorBits: 16 } }
  - { name: coarse-4, protocol: coarse-vector, settings: { directory.vectorBits: 4 } }
  # The small cache below has 32 lines.
  - { name: pool-8x, protocol: dynamic-pointer, settings: { directory.poolEntries: 256 } }
  - {
      name: pool-8x-no-hints,
      protocol: dynamic-pointer,
      settings: { directory.poolEntries: 256, directory.hints: off },
    }
  - { name: pool-1x, protocol: dynamic-pointer, settings: { directory.poolEntries: 32 } }
  - sci
  - { name: sci-chained, protocol: sci, settings: { sci.purge: chained } }
  - sdd
  - coma-flat
  - coma-tree
programs:
  - { name: stencil, program: ocean, args: -n 64 -s 1, protocols: [bit-vector, coarse-48, coarse-16, coarse-4] }
  - name: evicting
    program: barnes
    args: -n 512 -s 1
    settings: &small { l1d.size: 2KB, l2.size: 4KB }
    protocols: [bit-vector, pool-8x, pool-8x-no-hints, pool-1x, coma-flat, coma-tree]
  - {
      name: widely-shared,
      program: barrier,
      args: -k sense -n 5,
      protocols: &lists [bit-vector, sci, sci-chained, sdd],
    }
  - { name: tas, program: lock, args: -k tas -n 2, protocols: *lists, cores: [16, 64] }
  - { name: ticket, program: lock, args: -k ticket -n 2, protocols: *lists, cores: [16, 64] }
  - { name: mcs, program: lock, args: -k mcs -n 2, protocols: *lists }
  - { name: counter, program: counter, args: -f amo -n 4, protocols: *lists }
  - { name: first-misses, program: fft, args: -n 65536, protocols: &coma [bit-vector, coma-flat, coma-tree] }
