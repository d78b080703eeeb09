version: 1
name: Tardis
description: The thesis's counter, lock, barrier, vector and matrix benchmarks on its machine, and then on 64 and 256 cores.
preset: tardis
protocols: [mesi, tardis-rc]
cores: [1, 2, 4, 8, 16, 64, 256]
programs:
  # The costly benchmarks do fewer operations on the large machines, where the barrier around them matters less.
  - { name: counter-lrsc, program: counter, args: -f lrsc -n 1000, cores: &thesis [1, 2, 4, 8, 16] }
  - { name: counter-lrsc-large, program: counter, args: -f lrsc -n 10, cores: &large [64, 256] }
  - { name: counter-amo, program: counter, args: -f amo -n 1000, cores: *thesis }
  - { name: counter-amo-large, program: counter, args: -f amo -n 200, cores: *large }
  - { name: mcs, program: lock, args: -k mcs -w owned -n 1000, cores: *thesis }
  - { name: mcs-large, program: lock, args: -k mcs -w owned -n 4, cores: *large }
  # Without a cure for stale spinning, this barrier never ends under Tardis.
  - { name: sense, program: barrier, args: -k sense -n 20, protocols: [mesi] }
  - { name: ownership, program: barrier, args: -k ownership -n 20 }
  - { name: shared-out, program: vector-add, args: -k interleaved, span: out-of-place }
  - { name: shared-in, program: vector-add, args: -k interleaved, span: in-place }
  - { name: blocked-out, program: vector-add, args: -k blocked, span: out-of-place }
  - { name: blocked-in, program: vector-add, args: -k blocked, span: in-place }
  - { name: matrix, program: matrix, args: -n 32, cores: *thesis }

paper:
  citation: Nguyen, "Synchronization in Timestamp-Based Cache Coherence Protocols", chapter 6.
  figures:
    - {
        name: "Table 6-1, cycles for an increment by each core, LR/SC, MESI",
        program: counter-lrsc,
        per: 1000,
        paper: { 1: 11.1, 2: 54.8, 4: 107.5, 8: 222.9, 16: 451.7 },
        note: "The thesis gives no latencies, so ours are the defaults and all four rows of counters are lower. They grow with the cores as the thesis's do.",
      }
    - { name: "The same, large machines", program: counter-lrsc-large, per: 10 }
    - {
        name: "Table 6-1, LR/SC, Tardis",
        program: counter-lrsc,
        protocol: tardis-rc,
        per: 1000,
        paper: { 1: 11.1, 2: 53.8, 4: 150.4, 8: 223.0, 16: 462.9 },
      }
    - { name: "The same, large machines", program: counter-lrsc-large, protocol: tardis-rc, per: 10 }
    - {
        name: "Table 6-2, AMO, MESI",
        program: counter-amo,
        per: 1000,
        paper: { 1: 4.3, 2: 6.6, 4: 13.5, 8: 28.0, 16: 58.3 },
      }
    - {
        name: "Table 6-2, AMO, Tardis",
        program: counter-amo,
        protocol: tardis-rc,
        per: 1000,
        paper: { 1: 4.3, 2: 6.6, 4: 13.5, 8: 28.1, 16: 58.4 },
      }
    - { name: "Figure 6-2, cycles for a turn of the MCS lock by each core, MESI", program: mcs, per: 1000 }
    - { name: "The same, large machines", program: mcs-large, per: 4 }
    - { name: "Figure 6-2, Tardis", program: mcs, protocol: tardis-rc, per: 1000 }
    - { name: "The same, large machines", program: mcs-large, protocol: tardis-rc, per: 4 }
    - { name: "Figure 6-3, cycles for a barrier, sense-reversing, MESI", program: sense, per: 20 }
    - { name: "Figure 6-3, ownership, MESI", program: ownership, per: 20 }
    - { name: "Figure 6-3, ownership, Tardis", program: ownership, protocol: tardis-rc, per: 20 }
    - {
        name: "Figure 6-4, Tardis's cycles over MESI's, false sharing, out of place",
        program: shared-out,
        protocol: tardis-rc,
        over: { protocol: mesi },
        paper: { 1: 1.046 },
        tolerance: 0.05,
      }
    - {
        name: "Figure 6-4, in place",
        program: shared-in,
        protocol: tardis-rc,
        over: { protocol: mesi },
        paper: { 1: 1.146 },
        tolerance: 0.05,
      }
    - {
        name: "Figure 6-5, no false sharing, out of place",
        program: blocked-out,
        protocol: tardis-rc,
        over: { protocol: mesi },
        paper: { 1: 1.069 },
        tolerance: 0.05,
      }
    - {
        name: "Figure 6-5, in place",
        program: blocked-in,
        protocol: tardis-rc,
        over: { protocol: mesi },
        paper: { 1: 1.128, 16: 0.838 },
        tolerance: 0.05,
      }
    - { name: "Figure 6-7, renewals in place", program: blocked-in, protocol: tardis-rc, metric: messages.renew }
    - { name: "Figure 6-8, cycles of the matrix product, MESI", program: matrix }
    - { name: "Figure 6-8, Tardis", program: matrix, protocol: tardis-rc }
  rankings:
    - claim: The protocols tie on the LR/SC counter
      program: counter-lrsc
      cores: [8, 16]
      equal: &both [{ protocol: mesi }, { protocol: tardis-rc }]
      note: >-
        Both miss equally often. But under Tardis a line passes from owner to owner through its home, which must see its
        timestamps, and our MESI sends it directly. The thesis's MESI also goes through the home.
    - claim: The protocols tie on the AMO counter
      program: counter-amo
      cores: [8, 16]
      equal: *both
      note: The same longer hand-over, shared by the 16 AMOs of a burst.
    - { claim: AMOs beat LR/SC, cores: [2, 16], ascending: [{ program: counter-amo }, { program: counter-lrsc }] }
    - claim: The protocols tie on the MCS lock
      program: mcs
      cores: [8, 16]
      equal: *both
      note: The same longer hand-over, and renewals after the lock's fences. Cost grows with the cores under both, as in the thesis.
    - claim: The sense-reversing barrier is slower than the ownership barrier
      cores: [16]
      ascending: [{ program: ownership }, { program: sense }]
      note: >-
        The last arrival writes a line for each waiter, and our store buffer takes those misses one at a time. With
        core.storeDrain=out-of-order they overlap, and the two barriers tie.
    - { claim: The protocols tie on the ownership barrier, program: ownership, cores: [8, 16], equal: *both }
    - { claim: Tardis loses the in-place addition on one core, program: blocked-in, cores: [1], ascending: *both }
    - claim: Tardis wins with false sharing on many cores
      program: shared-in
      cores: [16]
      ascending: &tardisFirst [{ protocol: tardis-rc }, { protocol: mesi }]
      note: Every thread writes every line, so the longer hand-over and the renewals outweigh the invalidations that Tardis saves.
    - claim: Tardis wins without false sharing on 16 cores
      program: blocked-in
      cores: [16]
      ascending: *tardisFirst
      note: >-
        A line that one core alone has read is exclusive under our MESI, so there is nothing to invalidate and it writes
        without a message. Tardis must renew its leases after the barrier, and then ask for ownership.
    - { claim: The protocols tie on the matrix product, program: matrix, cores: [1, 16], equal: *both }
