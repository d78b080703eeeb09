version: 1
name: Adaptive update
description: >-
  Updates take one step, as in the paper, except where a row says two phases. The programs are ours and smaller, and
  `circuit` stands for PTHOR. The paper's traffic is for each unit of time and ours is the whole, since the labels of its
  run times are lost.
preset: nilsson
cores: [16]
settings: { update.order: paper }
protocols:
  - write-invalidate
  - competitive-update
  - adaptive-update
  - adaptive-update-plus
  - migratory-invalidate
  - { name: plus-two-phase, protocol: adaptive-update-plus, settings: { update.order: two-phase } }
programs:
  - { program: mp3d, args: -n 2000 -s 6 }
  - { program: water, args: -n 64 -s 3 }
  - { program: circuit, args: -n 8 -s 4 }
  - { program: ocean, args: -n 64 -s 2 }
  - { program: cholesky, args: -n 20 }
  - { program: migratory, args: -s 3 }

paper:
  citation: Nilsson and Stenström, "An Adaptive Update-Based Cache Coherence Protocol for Reduction of Miss Rate and Traffic".
  figures:
    - {
        name: "Table 1, competitive update's traffic over write-invalidate's, MP3D",
        program: mp3d,
        protocol: competitive-update,
        metric: network.flits,
        over: { protocol: write-invalidate },
        paper: { 16: 1.51 },
      }
    - {
        name: "The same, Cholesky",
        program: cholesky,
        protocol: competitive-update,
        metric: network.flits,
        over: { protocol: write-invalidate },
        paper: { 16: 1.86 },
      }
    - {
        name: "The same, Water",
        program: water,
        protocol: competitive-update,
        metric: network.flits,
        over: { protocol: write-invalidate },
        paper: { 16: 1.97 },
      }
    - {
        name: "The same, PTHOR",
        program: circuit,
        protocol: competitive-update,
        metric: network.flits,
        over: { protocol: write-invalidate },
        paper: { 16: 1.21 },
      }
    - {
        name: "The same, Ocean",
        program: ocean,
        protocol: competitive-update,
        metric: network.flits,
        over: { protocol: write-invalidate },
        paper: { 16: 1.49 },
      }
    - {
        name: "Table 1, AD+'s, MP3D",
        program: mp3d,
        protocol: adaptive-update-plus,
        metric: network.flits,
        over: { protocol: write-invalidate },
        paper: { 16: 0.74 },
      }
    - {
        name: "The same, Cholesky",
        program: cholesky,
        protocol: adaptive-update-plus,
        metric: network.flits,
        over: { protocol: write-invalidate },
        paper: { 16: 0.9 },
      }
    - {
        name: "The same, Water",
        program: water,
        protocol: adaptive-update-plus,
        metric: network.flits,
        over: { protocol: write-invalidate },
        paper: { 16: 0.74 },
      }
    - {
        name: "The same, PTHOR",
        program: circuit,
        protocol: adaptive-update-plus,
        metric: network.flits,
        over: { protocol: write-invalidate },
        paper: { 16: 1.16 },
      }
    - {
        name: "The same, Ocean",
        program: ocean,
        protocol: adaptive-update-plus,
        metric: network.flits,
        over: { protocol: write-invalidate },
        paper: { 16: 1.56 },
      }
    - {
        name: "Table 1, AD+'s coherence misses, MP3D",
        program: mp3d,
        protocol: adaptive-update-plus,
        metric: protocolEvents.coherenceMisses,
        over: { protocol: write-invalidate },
        paper: { 16: 0.98 },
      }
    - {
        name: "The same, Cholesky",
        program: cholesky,
        protocol: adaptive-update-plus,
        metric: protocolEvents.coherenceMisses,
        over: { protocol: write-invalidate },
        paper: { 16: 0.93 },
      }
    - {
        name: "The same, Water",
        program: water,
        protocol: adaptive-update-plus,
        metric: protocolEvents.coherenceMisses,
        over: { protocol: write-invalidate },
        paper: { 16: 0.83 },
      }
    - {
        name: "The same, PTHOR",
        program: circuit,
        protocol: adaptive-update-plus,
        metric: protocolEvents.coherenceMisses,
        over: { protocol: write-invalidate },
        paper: { 16: 0.36 },
      }
    - {
        name: "The same, Ocean",
        program: ocean,
        protocol: adaptive-update-plus,
        metric: protocolEvents.coherenceMisses,
        over: { protocol: write-invalidate },
        paper: { 16: 0.25 },
      }
    - { name: "AD+'s time, MP3D", program: mp3d, protocol: adaptive-update-plus, over: { protocol: write-invalidate } }
    - {
        name: "The same, Cholesky",
        program: cholesky,
        protocol: adaptive-update-plus,
        over: { protocol: write-invalidate },
      }
    - { name: "The same, Water", program: water, protocol: adaptive-update-plus, over: { protocol: write-invalidate } }
    - {
        name: "The same, PTHOR",
        program: circuit,
        protocol: adaptive-update-plus,
        over: { protocol: write-invalidate },
      }
    - { name: "The same, Ocean", program: ocean, protocol: adaptive-update-plus, over: { protocol: write-invalidate } }
    - {
        name: "Section 5, AD's read misses over AD+'s, Ocean",
        note: "Our ocean's patches are rows of doubles, which two threads seldom both write within a 16-byte line, so it has little of the false sharing that AD+ is for.",
        program: ocean,
        protocol: adaptive-update,
        metric: protocolEvents.readMisses,
        over: { protocol: adaptive-update-plus },
        paper: { 16: 2.36 },
      }
    - {
        name: "Its time",
        program: ocean,
        protocol: adaptive-update,
        over: { protocol: adaptive-update-plus },
        paper: { 16: 1.15 },
        tolerance: 0.1,
      }
    - {
        name: "AD+'s time in two phases over one, MP3D",
        program: mp3d,
        protocol: plus-two-phase,
        over: { protocol: adaptive-update-plus },
      }
    - {
        name: "The same, Cholesky",
        program: cholesky,
        protocol: plus-two-phase,
        over: { protocol: adaptive-update-plus },
      }
    - { name: "The same, Water", program: water, protocol: plus-two-phase, over: { protocol: adaptive-update-plus } }
    - { name: "The same, PTHOR", program: circuit, protocol: plus-two-phase, over: { protocol: adaptive-update-plus } }
    - { name: "The same, Ocean", program: ocean, protocol: plus-two-phase, over: { protocol: adaptive-update-plus } }
  rankings:
    - claim: Adaptation removes competitive update's extra traffic on MP3D
      program: mp3d
      metric: network.flits
      cores: [16]
      ascending: [{ protocol: adaptive-update-plus }, { protocol: write-invalidate }, { protocol: competitive-update }]
    - claim: Adaptation removes competitive update's extra traffic on Cholesky
      program: cholesky
      metric: network.flits
      cores: [16]
      ascending: [{ protocol: adaptive-update-plus }, { protocol: write-invalidate }, { protocol: competitive-update }]
    - claim: Adaptation removes competitive update's extra traffic on Water
      program: water
      metric: network.flits
      cores: [16]
      ascending: [{ protocol: adaptive-update-plus }, { protocol: write-invalidate }, { protocol: competitive-update }]
    - claim: Adaptation removes competitive update's extra traffic on the microbenchmark
      program: migratory
      metric: network.flits
      cores: [16]
      ascending: [{ protocol: adaptive-update-plus }, { protocol: write-invalidate }, { protocol: competitive-update }]
    - claim: AD+ is faster than write-invalidate on MP3D
      program: mp3d
      cores: [16]
      ascending: [{ protocol: adaptive-update-plus }, { protocol: write-invalidate }]
    - claim: AD+ is faster than write-invalidate on Cholesky
      program: cholesky
      cores: [16]
      ascending: [{ protocol: adaptive-update-plus }, { protocol: write-invalidate }]
    - claim: AD+ is faster than write-invalidate on Ocean
      program: ocean
      cores: [16]
      ascending: [{ protocol: adaptive-update-plus }, { protocol: write-invalidate }]
    - claim: It keeps the low miss rate of updates on Ocean
      program: ocean
      metric: protocolEvents.coherenceMisses
      cores: [16]
      ascending: [{ protocol: adaptive-update-plus }, { protocol: write-invalidate }]
    - claim: The second pointer saves misses on Ocean
      program: ocean
      metric: protocolEvents.coherenceMisses
      cores: [16]
      ascending: [{ protocol: adaptive-update-plus }, { protocol: adaptive-update }]
    - claim: Migration saves write-invalidate traffic too
      program: mp3d
      metric: network.flits
      cores: [16]
      ascending: [{ protocol: migratory-invalidate }, { protocol: write-invalidate }]
