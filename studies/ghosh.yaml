version: 1
name: Perceptron-predicted pushes
description: >-
  The baseline is the same MSI without a predictor. The programs are ours. The paper gives only its means and ranges,
  over 13 programs, so each of ours stands beside its mean.
preset: ghosh
cores: [4, 8, 16]
protocols:
  - write-invalidate
  - perceptron
programs:
  - { program: producer-consumer, args: -s 20 }
  - { program: circuit, args: -n 8 -s 4 }
  - { program: multigrid, args: -n 16 }
  - { program: barnes, args: -n 128 }
  - { program: em3d, args: -n 4096 }

paper:
  citation: Ghosh, Carter and Daumé, "Perceptron-based Coherence Predictors".
  figures:
    - {
        name: "Figure 3, coherence misses over the baseline's, producer-consumer",
        note: "By the paper's rule a line is pushed only if the same core reads it both before and after a single store. The kernels store to a line several times between reads, so only their locks and flags qualify, and there a spinning reader's request often reaches the home first. The paper gives no messages, and its pushes may take no time.",
        program: producer-consumer,
        protocol: perceptron,
        metric: protocolEvents.coherenceMisses,
        over: { protocol: write-invalidate },
        paper: { 4: 0.66, 8: 0.7, 16: 0.77 },
      }
    - {
        name: "The same, circuit",
        program: circuit,
        protocol: perceptron,
        metric: protocolEvents.coherenceMisses,
        over: { protocol: write-invalidate },
        paper: { 4: 0.66, 8: 0.7, 16: 0.77 },
      }
    - {
        name: "The same, multigrid",
        program: multigrid,
        protocol: perceptron,
        metric: protocolEvents.coherenceMisses,
        over: { protocol: write-invalidate },
        paper: { 4: 0.66, 8: 0.7, 16: 0.77 },
      }
    - {
        name: "The same, barnes",
        program: barnes,
        protocol: perceptron,
        metric: protocolEvents.coherenceMisses,
        over: { protocol: write-invalidate },
        paper: { 4: 0.66, 8: 0.7, 16: 0.77 },
      }
    - {
        name: "The same, em3d",
        program: em3d,
        protocol: perceptron,
        metric: protocolEvents.coherenceMisses,
        over: { protocol: write-invalidate },
        paper: { 4: 0.66, 8: 0.7, 16: 0.77 },
      }
    - {
        name: "Figure 4, precision, producer-consumer",
        note: "What the kernels push is mostly a lock's word, which is written again before its last readers return.",
        program: producer-consumer,
        protocol: perceptron,
        metric: protocolRatios.precision,
        paper: { 4: 0.87, 8: 0.87, 16: 0.87 },
      }
    - {
        name: "The same, circuit",
        program: circuit,
        protocol: perceptron,
        metric: protocolRatios.precision,
        paper: { 4: 0.87, 8: 0.87, 16: 0.87 },
      }
    - {
        name: "The same, multigrid",
        program: multigrid,
        protocol: perceptron,
        metric: protocolRatios.precision,
        paper: { 4: 0.87, 8: 0.87, 16: 0.87 },
      }
    - {
        name: "The same, barnes",
        program: barnes,
        protocol: perceptron,
        metric: protocolRatios.precision,
        paper: { 4: 0.87, 8: 0.87, 16: 0.87 },
      }
    - {
        name: "Figure 5, sensitivity, producer-consumer",
        program: producer-consumer,
        protocol: perceptron,
        metric: protocolRatios.sensitivity,
        paper: { 4: 0.73, 8: 0.73, 16: 0.73 },
      }
    - {
        name: "The same, circuit",
        program: circuit,
        protocol: perceptron,
        metric: protocolRatios.sensitivity,
        paper: { 4: 0.73, 8: 0.73, 16: 0.73 },
      }
    - {
        name: "The same, multigrid",
        program: multigrid,
        protocol: perceptron,
        metric: protocolRatios.sensitivity,
        paper: { 4: 0.73, 8: 0.73, 16: 0.73 },
      }
    - {
        name: "The same, barnes",
        program: barnes,
        protocol: perceptron,
        metric: protocolRatios.sensitivity,
        paper: { 4: 0.73, 8: 0.73, 16: 0.73 },
      }
    - {
        name: "Share of the pushes asked for that a request overtook, producer-consumer",
        program: producer-consumer,
        protocol: perceptron,
        metric: protocolEvents.pushesOvertaken,
        over: { metric: protocolEvents.pushesAsked },
      }
    - {
        name: "The same, circuit",
        program: circuit,
        protocol: perceptron,
        metric: protocolEvents.pushesOvertaken,
        over: { metric: protocolEvents.pushesAsked },
      }
    - {
        name: "The same, multigrid",
        program: multigrid,
        protocol: perceptron,
        metric: protocolEvents.pushesOvertaken,
        over: { metric: protocolEvents.pushesAsked },
      }
    - {
        name: "The same, barnes",
        program: barnes,
        protocol: perceptron,
        metric: protocolEvents.pushesOvertaken,
        over: { metric: protocolEvents.pushesAsked },
      }
    - {
        name: "Accuracy, multigrid",
        program: multigrid,
        protocol: perceptron,
        metric: protocolRatios.accuracy,
        paper: { 4: 0.99, 8: 0.99, 16: 0.99 },
        tolerance: 0.05,
      }
  rankings:
    - claim: Pushes remove most misses of a line that is written once a round
      program: producer-consumer
      metric: protocolEvents.coherenceMisses
      cores: [4, 8, 16]
      ascending: [{ protocol: perceptron }, { protocol: write-invalidate }]
    - claim: They make that program faster
      program: producer-consumer
      cores: [4, 8, 16]
      ascending: [{ protocol: perceptron }, { protocol: write-invalidate }]
    - claim: They cut the coherence misses of circuit by a tenth
      program: circuit
      metric: protocolEvents.coherenceMisses
      cores: [4, 8, 16]
      ascending: [{ protocol: perceptron }, { protocol: write-invalidate, per: 1.111 }]
      note: >-
        Two thirds or more of its pushes are overtaken by a request, and a fifth of the rest are read.
    - claim: They cut the coherence misses of multigrid by a tenth
      program: multigrid
      metric: protocolEvents.coherenceMisses
      cores: [4, 8, 16]
      ascending: [{ protocol: perceptron }, { protocol: write-invalidate, per: 1.111 }]
      note: >-
        A sweep stores to each line several times.
    - claim: They cut the coherence misses of em3d by a tenth
      program: em3d
      metric: protocolEvents.coherenceMisses
      cores: [4, 8, 16]
      ascending: [{ protocol: perceptron }, { protocol: write-invalidate, per: 1.111 }]
      note: >-
        A line has eight values, and is stored to eight times between reads.
    - claim: Most predictions are true negatives
      program: barnes
      cores: [4, 8, 16]
      ascending:
        [
          { protocol: perceptron, metric: protocolEvents.truePositives },
          { protocol: perceptron, metric: protocolEvents.trueNegatives },
        ]
