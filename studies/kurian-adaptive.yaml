version: 1
name: Private or remote caching
description: >-
  The report's figures come from its model, with perfect prediction, and most are lost from our copy. So ours has the
  same model, from the baseline's run, beside the simulated protocol. The programs are ours and far smaller, so the
  L1-D, the L2, the directory, the page and the cost of its trap are a sixteenth of the preset's. `nuca-4` and the like
  are `locality`, on R-NUCA.
preset: kurian-adaptive
settings: { l1d.size: 2KB, l2.size: 8KB, directory.entries: 256, nuca.pageSize: 256, nuca.rehomeCycles: 31 }
cores: [64]
protocols:
  - private-l2
  - { name: pct-2, protocol: locality-private, settings: { locality.threshold: 2 } }
  - { name: pct-4, protocol: locality-private, settings: { locality.threshold: 4 } }
  - { name: pct-8, protocol: locality-private, settings: { locality.threshold: 8 } }
  - { name: pct-16, protocol: locality-private, settings: { locality.threshold: 16 } }
  - { name: limited-4, protocol: locality-private, settings: { locality.classifier: limited, directory.pointers: 6 } }
  - s-nuca
  - r-nuca
  - { name: nuca-2, protocol: locality, settings: { locality.threshold: 2 } }
  - { name: nuca-4, protocol: locality, settings: { locality.threshold: 4 } }
  - { name: nuca-8, protocol: locality, settings: { locality.threshold: 8 } }
  - { name: nuca-limited-4, protocol: locality-limited }
programs:
  - { program: radix, args: -n 16384 }
  - { program: fft, args: -n 4096 }
  - { program: lu-noncontiguous, args: -n 96 }
  - { program: connected-components, args: -n 8192 }
  - { program: bfs, args: -n 8192 -s 1 }
  - { program: pagerank, args: -n 4096 -s 4 }

paper:
  citation: Kurian, Khan and Devadas, "A Case for Fine-Grain Adaptive Cache Coherence".
  figures:
    - {
        name: "Figure 6, flits over the baseline's at PCT 2, modelled",
        program: &all [radix, fft, lu-noncontiguous, connected-components, bfs, pagerank],
        protocol: private-l2,
        metric: protocolMeasures.model.2.flits,
        over: { metric: protocolMeasures.model.1.flits },
      }
    - {
        name: "The flits at PCT 2, simulated",
        program: *all,
        protocol: pct-2,
        metric: network.flits,
        over: { protocol: private-l2 },
      }
    - {
        name: "Figure 6, flits over the baseline's at PCT 4, modelled",
        program: *all,
        protocol: private-l2,
        metric: protocolMeasures.model.4.flits,
        over: { metric: protocolMeasures.model.1.flits },
      }
    - {
        name: "The flits at PCT 4, simulated",
        program: *all,
        protocol: pct-4,
        metric: network.flits,
        over: { protocol: private-l2 },
      }
    - {
        name: "Figure 6, flits over the baseline's at PCT 8, modelled",
        program: *all,
        protocol: private-l2,
        metric: protocolMeasures.model.8.flits,
        over: { metric: protocolMeasures.model.1.flits },
      }
    - {
        name: "The flits at PCT 8, simulated",
        program: *all,
        protocol: pct-8,
        metric: network.flits,
        over: { protocol: private-l2 },
      }
    - {
        name: "Figure 6, flits over the baseline's at PCT 16, modelled",
        program: *all,
        protocol: private-l2,
        metric: protocolMeasures.model.16.flits,
        over: { metric: protocolMeasures.model.1.flits },
      }
    - {
        name: "The flits at PCT 16, simulated",
        program: *all,
        protocol: pct-16,
        metric: network.flits,
        over: { protocol: private-l2 },
      }
    - {
        name: "The model's flits over the simulated ones, in the baseline",
        program: *all,
        protocol: private-l2,
        metric: protocolMeasures.model.1.flits,
        over: { metric: network.flits },
      }
    - {
        name: "Figure 8, CPI over the baseline's at PCT 2, modelled",
        program: *all,
        protocol: private-l2,
        metric: protocolMeasures.model.2.cpi,
        over: { metric: protocolMeasures.model.1.cpi },
        paper: { 64: 1 },
        tolerance: 0.1,
      }
    - {
        name: "The time at PCT 2, simulated",
        program: *all,
        protocol: pct-2,
        over: { protocol: private-l2 },
        note: "Most of the gain is in the graph kernels' loads: a word comes from the home's copy, where a line comes from a sharer or from DRAM. The barriers' AMOs also run at their home, and the model knows nothing of requests that wait for one line.",
      }
    - {
        name: "Figure 8, CPI over the baseline's at PCT 4, modelled",
        program: *all,
        protocol: private-l2,
        metric: protocolMeasures.model.4.cpi,
        over: { metric: protocolMeasures.model.1.cpi },
        paper: { 64: 1 },
        tolerance: 0.1,
      }
    - { name: "The time at PCT 4, simulated", program: *all, protocol: pct-4, over: { protocol: private-l2 } }
    - {
        name: "Figure 8, CPI over the baseline's at PCT 8, modelled",
        program: *all,
        protocol: private-l2,
        metric: protocolMeasures.model.8.cpi,
        over: { metric: protocolMeasures.model.1.cpi },
        paper: { 64: 1 },
        tolerance: 0.1,
      }
    - { name: "The time at PCT 8, simulated", program: *all, protocol: pct-8, over: { protocol: private-l2 } }
    - {
        name: "Figure 8, CPI over the baseline's at PCT 16, modelled",
        program: *all,
        protocol: private-l2,
        metric: protocolMeasures.model.16.cpi,
        over: { metric: protocolMeasures.model.1.cpi },
      }
    - { name: "The time at PCT 16, simulated", program: *all, protocol: pct-16, over: { protocol: private-l2 } }
    - {
        name: "Figure 4, sharers that a write invalidates in the baseline",
        program: *all,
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
        note: "Every core starts private for each line, and must be invalidated once to be demoted. The model's oracle knows beforehand.",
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
        name: "Figure 7, the L1-D's capacity saved at PCT 7, radix",
        program: radix,
        protocol: s-nuca,
        metric: protocolMeasures.model.7.capacitySaved,
        paper: { 64: 0.22 },
        note: "The report's figure has a step at 8 uses that our program lacks.",
      }
    - {
        name: The same at PCT 8,
        program: radix,
        protocol: s-nuca,
        metric: protocolMeasures.model.8.capacitySaved,
        paper: { 64: 0.47 },
      }
    - {
        name: "The L1-D's saving over the L2's at PCT 8",
        program: *all,
        protocol: s-nuca,
        metric: protocolMeasures.model.8.capacitySaved,
        over: { protocol: private-l2 },
        paper: { 64: 2.5 },
      }
    - {
        name: "Figure 1, invalidated copies that were used once, over all, bfs",
        program: bfs,
        protocol: private-l2,
        metric: protocolMeasures.usesAtInvalidation.1,
        over: { metric: protocolMeasures.usesAtInvalidation },
      }
    - {
        name: "Figure 2, the same for evicted ones",
        program: bfs,
        protocol: private-l2,
        metric: protocolMeasures.usesAtEviction.1,
        over: { metric: protocolMeasures.usesAtEviction },
      }
    - {
        name: "Time with 6 slots over that with a full map, at PCT 4",
        program: *all,
        protocol: limited-4,
        over: { protocol: pct-4 },
      }
    - { name: "On R-NUCA, time at PCT 2 over R-NUCA's", program: *all, protocol: nuca-2, over: { protocol: r-nuca } }
    - { name: "On R-NUCA, time at PCT 4 over R-NUCA's", program: *all, protocol: nuca-4, over: { protocol: r-nuca } }
    - { name: "On R-NUCA, time at PCT 8 over R-NUCA's", program: *all, protocol: nuca-8, over: { protocol: r-nuca } }
    - {
        name: "On R-NUCA, time at PCT 4 with 4 slots over R-NUCA's",
        program: *all,
        protocol: nuca-limited-4,
        over: { protocol: r-nuca },
      }
    - {
        name: "On R-NUCA, energy at PCT 4 over R-NUCA's",
        program: *all,
        protocol: nuca-4,
        metric: energy.picojoules,
        over: { protocol: r-nuca },
      }
    - {
        name: "On R-NUCA, cycles in AMOs at PCT 4 over R-NUCA's",
        program: *all,
        protocol: nuca-4,
        metric: time.atomic,
        over: { protocol: r-nuca },
      }
  rankings:
    - claim: Modelled traffic drops at first
      program: *all
      cores: [64]
      ascending:
        [
          { protocol: private-l2, metric: protocolMeasures.model.4.flits },
          { protocol: private-l2, metric: protocolMeasures.model.2.flits },
          { protocol: private-l2, metric: protocolMeasures.model.1.flits },
        ]
    - claim: Simulated traffic does too
      program: *all
      metric: network.flits
      cores: [64]
      ascending: [{ protocol: pct-4 }, { protocol: pct-2 }, { protocol: private-l2 }]
    - claim: Modelled traffic creeps up at high thresholds
      program: *all
      cores: [64]
      ascending:
        [
          { protocol: private-l2, metric: protocolMeasures.model.8.flits },
          { protocol: private-l2, metric: protocolMeasures.model.16.flits },
        ]
    - claim: Simulated traffic creeps up there too
      program: *all
      metric: network.flits
      cores: [64]
      ascending: [{ protocol: pct-8 }, { protocol: pct-16 }]
    - claim: Fewer sharers are invalidated as the threshold rises
      program: *all
      metric: protocolMeasures.usesAtInvalidation
      cores: [64]
      ascending: [{ protocol: pct-16 }, { protocol: pct-4 }, { protocol: private-l2 }]
    - claim: CPI is flat at low thresholds
      program: *all
      cores: [64]
      equal:
        [
          { protocol: private-l2, metric: protocolMeasures.model.1.cpi },
          { protocol: private-l2, metric: protocolMeasures.model.2.cpi },
          { protocol: private-l2, metric: protocolMeasures.model.4.cpi },
        ]
      note: >-
        It falls by a tenth, as the report's does on its graph kernel. Half of our programs are graph kernels.
    - claim: CPI is worse at high ones than at middling ones
      program: *all
      cores: [64]
      ascending:
        [
          { protocol: private-l2, metric: protocolMeasures.model.4.cpi },
          { protocol: private-l2, metric: protocolMeasures.model.16.cpi },
        ]
    - claim: The graph kernel gains at first
      program: connected-components
      cores: [64]
      ascending: [{ protocol: pct-2 }, { protocol: private-l2 }]
