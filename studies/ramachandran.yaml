version: 1
name: Explicit communication
description: >-
  Updates take one step, as in the paper, except where a row says two phases. The programs are ours and smaller. Every
  machine runs the annotated form, whose hints only `explicit` follows. Each figure is a mean over three seeds.
preset: ramachandran
cores: [16]
seeds: 3
settings: { update.order: paper }
protocols:
  - rc-inv
  - sc-inv
  - rc-update
  - explicit
  - { name: explicit-two-phase, protocol: explicit, settings: { update.order: two-phase } }
  - { name: update-two-phase, protocol: rc-update, settings: { update.order: two-phase } }
programs:
  - { name: barnes, program: barnes-explicit, args: -n 128 -s 4, settings: { core.mergeCycles: 0 } }
  - { name: cholesky, program: cholesky-explicit, args: -n 14 }
  - { name: maxflow, program: maxflow-explicit, args: -n 48 }
  - { name: integer-sort, program: integer-sort-explicit, args: -s 1 }
  - { name: producer-consumer, program: producer-consumer-explicit, args: -s 10 }

paper:
  citation: Ramachandran and others, "Architectural Mechanisms for Explicit Communication in Shared Memory Multiprocessors".
  figures:
    - {
        name: "Section 6.4, explicit's time over rc-inv's, Barnes-Hut",
        note: "In Cholesky and Maxflow a third of the time goes to the AMOs of locks, which no primitive helps, and the data is migratory: its next reader is new, and ends the set that a sel-write would update.",
        program: barnes,
        protocol: explicit,
        over: { protocol: rc-inv },
        paper: { 16: 0.972 },
        tolerance: 0.1,
      }
    - { name: "The same, Cholesky", program: cholesky, protocol: explicit, over: { protocol: rc-inv }, tolerance: 0.1 }
    - {
        name: "The same, Maxflow",
        program: maxflow,
        protocol: explicit,
        over: { protocol: rc-inv },
        paper: { 16: 0.821 },
        tolerance: 0.1,
      }
    - {
        name: "The same, IS",
        program: integer-sort,
        protocol: explicit,
        over: { protocol: rc-inv },
        paper: { 16: 1.0 },
        tolerance: 0.1,
      }
    - { name: "rc-update's, Barnes-Hut", program: barnes, protocol: rc-update, over: { protocol: rc-inv } }
    - { name: "The same, Cholesky", program: cholesky, protocol: rc-update, over: { protocol: rc-inv } }
    - { name: "The same, Maxflow", program: maxflow, protocol: rc-update, over: { protocol: rc-inv } }
    - { name: "The same, IS", program: integer-sort, protocol: rc-update, over: { protocol: rc-inv } }
    - {
        name: "Tables 2 to 6, explicit's read misses over rc-inv's, Barnes-Hut",
        note: "Our short runs have more first misses, which rc-update's row shows. Our barnes builds its tree afresh in each step, with plain stores. In IS a line that a stream has asked for is no miss.",
        program: barnes,
        protocol: explicit,
        metric: protocolEvents.readMisses,
        over: { protocol: rc-inv },
        paper: { 16: 0.527 },
      }
    - {
        name: "The same, Cholesky",
        program: cholesky,
        protocol: explicit,
        metric: protocolEvents.readMisses,
        over: { protocol: rc-inv },
        paper: { 16: 0.902 },
      }
    - {
        name: "The same, Maxflow",
        program: maxflow,
        protocol: explicit,
        metric: protocolEvents.readMisses,
        over: { protocol: rc-inv },
        paper: { 16: 0.667 },
      }
    - {
        name: "The same, IS",
        program: integer-sort,
        protocol: explicit,
        metric: protocolEvents.readMisses,
        over: { protocol: rc-inv },
        paper: { 16: 0.746 },
      }
    - {
        name: "rc-update's, Barnes-Hut",
        program: barnes,
        protocol: rc-update,
        metric: protocolEvents.readMisses,
        over: { protocol: rc-inv },
        paper: { 16: 0.019 },
      }
    - {
        name: "The same, Cholesky",
        program: cholesky,
        protocol: rc-update,
        metric: protocolEvents.readMisses,
        over: { protocol: rc-inv },
        paper: { 16: 0.64 },
      }
    - {
        name: "The same, Maxflow",
        program: maxflow,
        protocol: rc-update,
        metric: protocolEvents.readMisses,
        over: { protocol: rc-inv },
        paper: { 16: 0.061 },
      }
    - {
        name: "The same, IS",
        program: integer-sort,
        protocol: rc-update,
        metric: protocolEvents.readMisses,
        over: { protocol: rc-inv },
        paper: { 16: 1.0 },
      }
    - {
        name: "Explicit's time in two phases over one, Barnes-Hut",
        program: barnes,
        protocol: explicit-two-phase,
        over: { protocol: explicit },
      }
    - { name: "The same, Cholesky", program: cholesky, protocol: explicit-two-phase, over: { protocol: explicit } }
    - { name: "The same, Maxflow", program: maxflow, protocol: explicit-two-phase, over: { protocol: explicit } }
    - { name: "The same, IS", program: integer-sort, protocol: explicit-two-phase, over: { protocol: explicit } }
    - { name: "rc-update's, Barnes-Hut", program: barnes, protocol: update-two-phase, over: { protocol: rc-update } }
    - { name: "The same, Cholesky", program: cholesky, protocol: update-two-phase, over: { protocol: rc-update } }
    - { name: "The same, Maxflow", program: maxflow, protocol: update-two-phase, over: { protocol: rc-update } }
    - { name: "The same, IS", program: integer-sort, protocol: update-two-phase, over: { protocol: rc-update } }
  rankings:
    - claim: Explicit communication beats both baselines on Barnes-Hut
      program: barnes
      cores: [16]
      ascending: [{ protocol: explicit }, { protocol: rc-inv }, { protocol: rc-update }]
      note: >-
        It saves a tenth of the read misses, but its writes are slower than an owner's, and a buffer of four stalls for
        them.
    - claim: Explicit communication beats both baselines on Cholesky
      program: cholesky
      cores: [16]
      ascending: [{ protocol: explicit }, { protocol: rc-inv }, { protocol: rc-update }]
      note: >-
        It ties with rc-inv, for the reason under the figures.
    - claim: Explicit communication beats both baselines on Maxflow
      program: maxflow
      cores: [16]
      ascending: [{ protocol: explicit }, { protocol: rc-inv }, { protocol: rc-update }]
      note: >-
        It ties too. The amount of work varies by more than the difference.
    - claim: Explicit communication beats both baselines on IS
      program: integer-sort
      cores: [16]
      ascending: [{ protocol: explicit }, { protocol: rc-inv }, { protocol: rc-update }]
    - claim: It does so where a program knows its consumers
      program: producer-consumer
      cores: [16]
      ascending: [{ protocol: explicit }, { protocol: rc-inv }]
    - claim: Its read stall lies between rc-update's and rc-inv's
      program: barnes
      metric: time.load
      cores: [16]
      ascending: [{ protocol: rc-update }, { protocol: explicit }, { protocol: rc-inv }]
    - claim: It sends far fewer updates than rc-update
      program: maxflow
      metric: messages.update
      cores: [16]
      ascending: [{ protocol: explicit }, { protocol: rc-update }]
    - claim: Release consistency beats sequential consistency
      program: barnes
      cores: [16]
      ascending: [{ protocol: rc-inv }, { protocol: sc-inv }]
