version: 1
name: Private or remote caching on 1,024 tiles
description: >-
  The programs of the report's Figures 4 and 5, on its larger machine with its whole caches. The figures themselves are lost
  from our copy, so only their trend is compared. Each program is fast-forwarded to its region and is small for this chip:
  `fft` has rows for a quarter of the cores.
preset: kurian-adaptive
settings: { directory.pointers: 6, dram.controllers: 64 }
cores: [1024]
fastForward: true
protocols:
  - private-l2
  - { name: pct-4, protocol: locality-private, settings: { locality.threshold: 4 } }
  - { name: pct-16, protocol: locality-private, settings: { locality.threshold: 16 } }
programs:
  - { program: radix, args: -n 65536 }
  - { program: fft, args: -n 65536 }
  - { program: lu, args: -n 256 }
  - { program: ocean, args: -n 128 -s 1 }
  - { program: barnes, args: -n 1024 -s 1 }

paper:
  citation: Kurian, Khan and Devadas, "A Case for Fine-Grain Adaptive Cache Coherence".
  figures:
    - {
        name: "Figure 4, sharers that a write invalidates in the baseline",
        program: &all [radix, fft, lu, ocean, barnes],
        protocol: private-l2,
        metric: protocolMeasures.meanSharers,
      }
    - {
        name: "Copies invalidated over the baseline's at PCT 4, modelled",
        program: *all,
        protocol: private-l2,
        metric: protocolMeasures.model.4.meanSharers,
        over: { metric: protocolMeasures.model.1.meanSharers },
      }
    - {
        name: "The copies at PCT 4, simulated",
        program: *all,
        protocol: pct-4,
        metric: protocolMeasures.usesAtInvalidation,
        over: { protocol: private-l2 },
      }
    - {
        name: "Copies invalidated over the baseline's at PCT 16, modelled",
        program: *all,
        protocol: private-l2,
        metric: protocolMeasures.model.16.meanSharers,
        over: { metric: protocolMeasures.model.1.meanSharers },
      }
    - {
        name: "The copies at PCT 16, simulated",
        program: *all,
        protocol: pct-16,
        metric: protocolMeasures.usesAtInvalidation,
        over: { protocol: private-l2 },
      }
    - {
        name: "Flit-hops over the baseline's at PCT 4",
        program: *all,
        protocol: pct-4,
        metric: network.flitHops,
        over: { protocol: private-l2 },
      }
    - {
        name: "Flit-hops over the baseline's at PCT 16",
        program: *all,
        protocol: pct-16,
        metric: network.flitHops,
        over: { protocol: private-l2 },
      }
    - {
        name: "Time over the baseline's at PCT 4",
        program: *all,
        protocol: pct-4,
        metric: cycles,
        over: { protocol: private-l2 },
      }
    - {
        name: "Time over the baseline's at PCT 16",
        program: *all,
        protocol: pct-16,
        metric: cycles,
        over: { protocol: private-l2 },
      }
  rankings:
    - claim: Fewer sharers are invalidated as the threshold rises, in the model
      program: *all
      cores: [1024]
      ascending:
        [
          { protocol: private-l2, metric: protocolMeasures.model.16.meanSharers },
          { protocol: private-l2, metric: protocolMeasures.model.4.meanSharers },
          { protocol: private-l2, metric: protocolMeasures.model.1.meanSharers },
        ]
    - claim: Fewer are when simulated too
      program: *all
      cores: [1024]
      metric: protocolMeasures.usesAtInvalidation
      ascending: [{ protocol: pct-16 }, { protocol: pct-4 }, { protocol: private-l2 }]
