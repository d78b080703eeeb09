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
  # Flat COMA has its flows.
  - mosi
  - coma-flat
  - coma-tree
programs:
  - { name: stencil, program: ocean, args: -n 64 -s 1, protocols: [bit-vector, coarse-48, coarse-16, coarse-4] }
  - name: evicting
    program: barnes
    args: -n 512 -s 1
    settings: &small { l1d.size: 2KB, l2.size: 4KB }
    protocols: [bit-vector, pool-8x, pool-8x-no-hints, pool-1x]
  # Its one store is the release, of a flag that every other core reads. Without a buffer the core waits for it.
  - name: barrier
    program: barrier
    args: -k sense -n 5
    settings: { core.storeBufferEntries: 0 }
    protocols: &lists [bit-vector, sci, sci-chained, sdd]
  - { name: mcs, program: lock, args: -k mcs -n 2, protocols: *lists }
  - { name: tas, program: lock, args: -k tas -n 2, protocols: *lists, cores: [16, 64] }
  - { name: ticket, program: lock, args: -k ticket -n 2, protocols: *lists, cores: [16, 64] }
  - { name: reuse, program: matrix, args: -n 64, settings: *small, protocols: [bit-vector, mosi, coma-flat] }
  - { name: first-misses, program: fft, protocols: [bit-vector, mosi, coma-flat, coma-tree] }

paper:
  citation: Heinrich, "The Performance and Scalability of Distributed Shared Memory Cache Coherence Protocols", chapter 2.
  figures:
    - { name: "Invalidations of the stencil, a bit for each node", program: stencil, metric: messages.invalidate }
    - { name: "The same, 48 bits", program: stencil, protocol: coarse-48, metric: messages.invalidate }
    - { name: "The same, 16 bits", program: stencil, protocol: coarse-16, metric: messages.invalidate }
    - { name: "The same, 4 bits", program: stencil, protocol: coarse-4, metric: messages.invalidate }
    - name: Reclamations, with hints and 8 pointers for each cached line
      program: evicting
      protocol: pool-8x
      metric: protocolEvents.reclamations
      note: The cache is small, so on 256 nodes one line that all of them read takes a whole store.
    - {
        name: "The same without hints",
        program: evicting,
        protocol: pool-8x-no-hints,
        metric: protocolEvents.reclamations,
      }
    - {
        name: "The same with hints and 1 pointer",
        program: evicting,
        protocol: pool-1x,
        metric: protocolEvents.reclamations,
      }
    - {
        name: "Cycles for a write that all other nodes share, bit-vector",
        program: barrier,
        metric: time.store,
        per: 5,
      }
    - { name: "The same, SCI", program: barrier, protocol: sci, metric: time.store, per: 5 }
    - {
        name: "The same, SCI with a chained purge",
        program: barrier,
        protocol: sci-chained,
        metric: time.store,
        per: 5,
      }
    - { name: "The same, SDD", program: barrier, protocol: sdd, metric: time.store, per: 5 }
    - {
        name: "SCI's cycles over bit-vector's, barrier",
        program: barrier,
        protocol: sci,
        over: &base { protocol: bit-vector },
      }
    - { name: "The same, MCS lock", program: mcs, protocol: sci, over: *base }
    - { name: "The same, test-and-set lock", program: tas, protocol: sci, over: *base }
    - { name: "The same, ticket lock", program: ticket, protocol: sci, over: *base }
    - {
        name: "Flat COMA's cycles over MOSI's, with reuse",
        program: reuse,
        protocol: coma-flat,
        over: { protocol: mosi },
      }
    - { name: "The same with first misses alone", program: first-misses, protocol: coma-flat, over: { protocol: mosi } }
    - {
        name: "The tree's cycles over flat COMA's",
        program: first-misses,
        protocol: coma-tree,
        over: { protocol: coma-flat },
      }
    - {
        name: "Requests that reach its root",
        program: first-misses,
        protocol: coma-tree,
        metric: protocolEvents.rootLookups,
      }
    - { name: "Cycles of a miss in the tree", program: first-misses, protocol: coma-tree, metric: l1d.meanMissCycles }
  rankings:
    - claim: Coarseness adds invalidations
      program: stencil
      metric: messages.invalidate
      cores: [64, 256]
      ascending: [{ protocol: bit-vector }, { protocol: coarse-48 }, { protocol: coarse-16 }, { protocol: coarse-4 }]
    - claim: Hints keep a store of 8 pointers a line from running out
      program: evicting
      metric: protocolEvents.reclamations
      cores: &all [16, 64, 256]
      ascending: [{ protocol: pool-8x }, { protocol: pool-8x-no-hints }]
    - claim: SCI slows a widely shared write
      program: barrier
      metric: time.store
      cores: *all
      ascending: [{ protocol: bit-vector }, { protocol: sci }]
    - claim: A chained purge is quicker than the standard one
      program: barrier
      metric: time.store
      cores: *all
      ascending: [{ protocol: sci-chained }, { protocol: sci }]
    - claim: SCI sends the home of a contended lock fewer requests
      program: tas
      metric: messages.getExclusive
      cores: [16, 64]
      ascending: &sciFirst [{ protocol: sci }, { protocol: bit-vector }]
    - { claim: SCI shortens an MCS lock, program: mcs, cores: *all, ascending: *sciFirst }
    - claim: SCI shortens a test-and-set lock
      program: tas
      cores: [16, 64]
      ascending: *sciFirst
      note: >-
        Not on 64 nodes. SCI's queue puts the holder's release behind every waiter. Bit-vector's back-off keeps some of them
        out of the way, so it serves an eighth fewer futile swaps.
    - claim: SCI shortens a ticket lock
      program: ticket
      cores: [16, 64]
      ascending: *sciFirst
      note: Every release is a write that all the waiters share, which is SCI's worst case.
    - claim: COMA wins where reused data outgrows the caches
      program: reuse
      cores: *all
      ascending: [{ protocol: coma-flat }, { protocol: mosi }]
    - claim: COMA pays on first misses
      program: first-misses
      cores: *all
      ascending: [{ protocol: mosi }, { protocol: coma-flat }]
    - claim: Flat COMA beats the tree
      program: first-misses
      cores: *all
      ascending: [{ protocol: coma-flat }, { protocol: coma-tree }]
