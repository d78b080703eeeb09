version: 1
name: ARMCO
description: >-
  The programs are ours and smaller, so the L1-D, the L2 and the predictor are a quarter of the paper's. Means are over
  nine applications, and the paper's over twelve. Victim replication is built on `s-nuca`, and is compared with that.
preset: hossain-armco
settings: { l1d.size: 16KB, l2.size: 256KB, armco.entries: 256 }
cores: [8, 16, 32]
protocols:
  - mesi
  - armco
  - { name: ideal, protocol: armco, settings: { armco.predictor: ideal } }
  - { name: small, protocol: armco, settings: { armco.entries: 64 } }
  - { name: far, protocol: armco, settings: { armco.maxHops: 16 } }
  - s-nuca
  - victim-replication
programs:
  - { program: barnes, args: -n 256 -s 2 }
  - { program: cholesky, args: -n 24 }
  - { program: fft, args: -n 16384 }
  - { program: lu, args: -n 128 }
  - { program: mp3d, args: -n 5000 -s 3 }
  - { program: ocean, args: -n 128 -s 1 }
  - { program: radix, args: -n 65536 }
  - { program: water, args: -n 64 -s 3 }
  - { program: tsp, args: -n 13 }
  - { program: migratory, args: -n 128 -s 8 }
  - { program: producer-consumer, args: -n 512 -s 20 }

paper:
  citation: Hossain, Dwarkadas and Huang, "Improving Support for Locality and Fine-Grain Sharing in Chip Multiprocessors".
  figures:
    - {
        name: "Table 7, mean speedup",
        program: &apps [barnes, cholesky, fft, lu, mp3d, ocean, radix, water, tsp],
        protocol: mesi,
        over: { protocol: armco },
        paper: { 8: 1.1, 16: 1.13, 32: 1.15 },
        tolerance: 0.05,
        note: "Our baseline forwards an owner's line. Against one that sends it through the home, as the paper's model assumes, the speedup is in the last row.",
      }
    - { name: "The same by the paper's model", program: *apps, protocol: armco, metric: protocolMeasures.model.speedup }
    - {
        name: "Figure 3, speedup, barnes",
        program: barnes,
        protocol: mesi,
        over: { protocol: armco },
        paper: { 16: 1.094 },
        tolerance: 0.05,
      }
    - {
        name: "Figure 3, speedup, mp3d",
        program: mp3d,
        protocol: mesi,
        over: { protocol: armco },
        paper: { 16: 1.333 },
        tolerance: 0.05,
      }
    - {
        name: "Figure 3, speedup, ocean",
        program: ocean,
        protocol: mesi,
        over: { protocol: armco },
        paper: { 16: 1.203 },
        tolerance: 0.05,
      }
    - {
        name: "Figure 3, speedup, tsp",
        program: tsp,
        protocol: mesi,
        over: { protocol: armco },
        paper: { 16: 1.124 },
        tolerance: 0.05,
      }
    - {
        name: "Figure 3, speedup, migratory",
        program: migratory,
        protocol: mesi,
        over: { protocol: armco },
        paper: { 16: 2.26 },
        tolerance: 0.05,
        note: "Each record has a lock in a line of its own, whose AMOs gain nothing. The paper's benchmark is not given.",
      }
    - {
        name: "Figure 3, speedup, producer-consumer",
        program: producer-consumer,
        protocol: mesi,
        over: { protocol: armco },
        paper: { 16: 1.124 },
        tolerance: 0.05,
      }
    - {
        name: "The speedup of Cholesky, FFT, LU, radix and water",
        program: [cholesky, fft, lu, radix, water],
        protocol: mesi,
        over: { protocol: armco },
        paper: { 16: 1.055 },
        tolerance: 0.05,
      }
    - {
        name: "The model's speedup, migratory",
        program: migratory,
        protocol: armco,
        metric: protocolMeasures.model.speedup,
        paper: { 16: 2.63 },
      }
    - {
        name: "Figure 7, flit-hops over the baseline's",
        program: *apps,
        protocol: armco,
        metric: network.flitHops,
        over: { protocol: mesi },
        paper: { 16: 0.667 },
        tolerance: 0.1,
        note: "Lines travel as far as in our baseline, which already forwards them, and ARMCO adds notices and acknowledgements. Each takes a whole flit here.",
      }
    - {
        name: "Figure 8, energy of the L2 over the baseline's",
        program: *apps,
        protocol: armco,
        metric: energy.byComponent.l2,
        over: { protocol: mesi },
      }
    - {
        name: "All energy over the baseline's",
        program: *apps,
        protocol: armco,
        metric: energy.picojoules,
        over: { protocol: mesi },
        paper: { 16: 0.688 },
        tolerance: 0.1,
      }
    - {
        name: "Table 6, the share of misses that are predicted",
        program: *apps,
        protocol: armco,
        metric: protocolRatios.predictorCoverage,
        paper: { 16: 0.505 },
        note: "Our runs are short, and only a third of the baseline's misses are for lines that another core has taken or shares. Few of the rest have an entry in a predictor.",
      }
    - {
        name: The share of those that are right,
        program: *apps,
        protocol: armco,
        metric: protocolRatios.predictorAccuracy,
        paper: { 16: 0.74 },
      }
    - {
        name: Mean speedup with a quarter of the entries,
        program: *apps,
        protocol: mesi,
        over: { protocol: small },
        paper: { 16: 1.11 },
        tolerance: 0.05,
      }
    - {
        name: "Figure 9, the same with an ideal predictor",
        program: *apps,
        protocol: mesi,
        over: { protocol: ideal },
        paper: { 16: 1.15 },
        tolerance: 0.05,
      }
    - { name: The same with no limit on the hops, program: *apps, protocol: mesi, over: { protocol: far } }
    - {
        name: "Figure 10, mean speedup of victim replication",
        program: *apps,
        protocol: s-nuca,
        over: { protocol: victim-replication },
      }
    - {
        name: Mean speedup of ARMCO over MESI through the home,
        program: *apps,
        protocol: s-nuca,
        over: { protocol: armco },
      }
  rankings:
    - claim: ARMCO beats the baseline
      program: *apps
      cores: [8, 16, 32]
      ascending: [{ protocol: armco }, { protocol: mesi }]
    - claim: It wins on MP3D
      program: mp3d
      cores: [8, 16, 32]
      ascending: [{ protocol: armco }, { protocol: mesi }]
    - claim: It wins on TSP
      program: tsp
      cores: [16]
      ascending: [{ protocol: armco }, { protocol: mesi }]
      note: >-
        The paper's gain is from falsely shared lines, and ours has none. It takes over twice the baseline's misses.
    - claim: It wins on both microbenchmarks
      program: [migratory, producer-consumer]
      cores: [8, 16, 32]
      ascending: [{ protocol: armco }, { protocol: mesi }]
    - claim: An ideal predictor gains more
      program: *apps
      cores: [16]
      ascending: [{ protocol: ideal }, { protocol: armco }]
    - claim: A small predictor does nearly as well
      program: *apps
      cores: [16]
      equal: [{ protocol: small }, { protocol: armco }]
      within: 0.03
    - claim: ARMCO saves flit-hops
      program: *apps
      metric: network.flitHops
      cores: [16]
      ascending: [{ protocol: armco }, { protocol: mesi }]
      note: >-
        As the figure's note says.
    - claim: ARMCO beats victim replication
      program: *apps
      cores: [16]
      ascending: [{ protocol: armco }, { protocol: victim-replication }]
