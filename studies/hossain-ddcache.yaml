version: 1
name: DDCache
description: >-
  The programs are ours and smaller, so the L1-D, the L2 and the predictor are a quarter of the paper's. Means are over
  nine applications, and the paper's over twelve. `delegation` has 16 tags and 16 ways of data, and no pushes. Victim
  migration is built on `s-nuca`, and is compared with that.
preset: hossain-ddcache
settings: { l1d.size: 16KB, l2.size: 64KB, armco.entries: 256 }
cores: [16, 32]
protocols:
  - mosi
  - armco
  - {
      name: delegation,
      protocol: ddcache,
      settings: { ddcache.extraTags: 0, ddcache.droppedWays: 0, ddcache.pushes: off },
    }
  - { name: t20-d16, protocol: ddcache, settings: { ddcache.droppedWays: 0, ddcache.pushes: off } }
  - ddcache
  - s-nuca
  - victim-migration
programs:
  - { program: barnes, args: -n 256 -s 2 }
  - { program: cholesky, args: -n 24 }
  - { program: fft, args: -n 16384 }
  - { program: lu, args: -n 128 }
  - { program: mp3d, args: -n 5000 -s 3 }
  - { program: ocean, args: -n 128 -s 1 }
  - { program: radix, args: -n 131072 }
  - { program: water, args: -n 64 -s 3 }
  - { program: tsp, args: -n 13 }
  - { program: migratory, args: -n 128 -s 8 }
  - { program: producer-consumer, args: -n 512 -s 20 }

paper:
  citation: >-
    Hossain, Dwarkadas and Huang, "DDCache: Decoupled and Delegable Cache Data and Metadata".
  figures:
    - {
        name: "Figures 7 and 11, mean speedup",
        program: &apps [barnes, cholesky, fft, lu, mp3d, ocean, radix, water, tsp],
        protocol: mosi,
        over: { protocol: ddcache },
        paper: { 16: 1.24, 32: 1.3 },
        tolerance: 0.05,
        note: "The paper's gain over ARMCO is mostly delegation's, which is small here; the rest is capacity, and all of our programs but radix fit in the L2.",
      }
    - { name: The speedup on mp3d, program: mp3d, protocol: mosi, over: { protocol: ddcache } }
    - { name: The speedup on ocean, program: ocean, protocol: mosi, over: { protocol: ddcache } }
    - { name: The speedup on radix, program: radix, protocol: mosi, over: { protocol: ddcache } }
    - { name: The speedup on water, program: water, protocol: mosi, over: { protocol: ddcache } }
    - {
        name: The speedup on tsp,
        program: tsp,
        protocol: mosi,
        over: { protocol: ddcache },
        note: "Every thread polls the best length. Once none has its Cop bit, no core's two reads are back to back, so the written line is read in place until the next write: 165,000 times on 16 cores.",
      }
    - { name: The speedup on migratory, program: migratory, protocol: mosi, over: { protocol: ddcache } }
    - {
        name: The speedup on producer-consumer,
        program: producer-consumer,
        protocol: mosi,
        over: { protocol: ddcache },
      }
    - {
        name: "Figure 10, mean speedup of ARMCO",
        program: *apps,
        protocol: mosi,
        over: { protocol: armco },
        paper: { 16: 1.09 },
        tolerance: 0.05,
      }
    - {
        name: The same for victim migration,
        program: *apps,
        protocol: s-nuca,
        over: { protocol: victim-migration },
        paper: { 16: 1.08 },
        tolerance: 0.05,
      }
    - {
        name: "Victim migration's time over its baseline's, migratory",
        program: migratory,
        protocol: victim-migration,
        over: { protocol: s-nuca },
        paper: { 16: 1.061 },
        tolerance: 0.05,
      }
    - {
        name: "Figure 3, delegation's speedup over ARMCO",
        program: *apps,
        protocol: armco,
        over: { protocol: delegation },
        paper: { 16: 1.11 },
        tolerance: 0.05,
        note: "It gains 6 to 10% on MP3D and the producer. But a delegated line that is private must carry its bytes home even when unwritten, and most of our misses are on such lines.",
      }
    - {
        name: Delegations that never change keeper,
        program: *apps,
        protocol: ddcache,
        metric: protocolRatios.delegationsWithOneKeeper,
        paper: { 16: 0.969 },
        tolerance: 0.1,
      }
    - {
        name: "Figure 5, reads of DRAM with 4 more tags over those without, radix",
        program: radix,
        protocol: t20-d16,
        metric: dram.reads,
        over: { protocol: delegation },
        paper: { 16: 0.86 },
        tolerance: 0.1,
      }
    - {
        name: "Figure 8, flit-hops over the baseline's",
        program: *apps,
        protocol: ddcache,
        metric: network.flitHops,
        over: { protocol: mosi },
        paper: { 16: 0.65 },
        tolerance: 0.1,
        note: "TSP's reads in place, and those unwritten lines, which the baseline evicts in silence. They more than double Ocean's write-backs.",
      }
    - {
        name: "Reads of DRAM over the baseline's",
        program: *apps,
        protocol: ddcache,
        metric: dram.reads,
        over: { protocol: mosi },
        paper: { 16: 0.74 },
        tolerance: 0.1,
        note: "The same cause: our programs mostly fit.",
      }
    - {
        name: "Figure 9, energy over the baseline's",
        program: *apps,
        protocol: ddcache,
        metric: energy.picojoules,
        over: { protocol: mosi },
        paper: { 16: 0.74 },
        tolerance: 0.1,
      }
  rankings:
    - claim: DDCache beats ARMCO, which beats the baseline
      program: *apps
      cores: [16, 32]
      ascending: [{ protocol: ddcache }, { protocol: armco }, { protocol: mosi }]
    - claim: Delegation alone beats ARMCO
      program: *apps
      cores: [16]
      ascending: [{ protocol: delegation }, { protocol: armco }]
    - claim: MP3D gains from delegation
      program: mp3d
      cores: [16]
      ascending: [{ protocol: delegation }, { protocol: armco }]
    - claim: The producer and its consumers gain from delegation
      program: producer-consumer
      cores: [16]
      ascending: [{ protocol: delegation }, { protocol: armco }]
    - claim: Radix gains from the extra tags
      program: radix
      cores: [16]
      ascending: [{ protocol: t20-d16 }, { protocol: delegation }]
    - claim: Water barely gains
      program: water
      cores: [16]
      equal: [{ protocol: ddcache }, { protocol: mosi }]
      within: 0.05
      note: >-
        With only 64 molecules ours waits much for stores and locks, whose lines migrate.
    - claim: DDCache beats victim migration
      program: *apps
      cores: [16]
      ascending: [{ protocol: ddcache }, { protocol: victim-migration }]
    - claim: Victim migration slows migratory data
      program: migratory
      cores: [16]
      ascending: [{ protocol: s-nuca }, { protocol: victim-migration }]
