version: 1
name: Replication in the last-level cache
description: >-
  The programs are ours and far smaller, so the L1-D, the L2, the page and the cost of its trap are a sixteenth of the
  preset's. Means are geometric and over seven programs, where the paper's are arithmetic and over 21. The paper takes
  the best of ASR's five levels for each program; ours is at level 1.
preset: kurian-replication
settings: { l1d.size: 2KB, l2.size: 16KB, nuca.pageSize: 256, nuca.rehomeCycles: 31 }
cores: [64]
protocols:
  - s-nuca
  - r-nuca
  - { name: dear-traps, protocol: r-nuca, settings: { nuca.rehomeCycles: 500 } }
  - { name: vr, protocol: victim-replication }
  - { name: asr-half, protocol: asr, settings: { asr.level: 0.5 } }
  - { name: asr, protocol: asr, settings: { asr.level: 1 } }
  - { name: rt-1, protocol: llc-replication, settings: { llc.threshold: 1 } }
  - { name: rt-3, protocol: llc-replication }
  - { name: rt-8, protocol: llc-replication, settings: { llc.threshold: 8 } }
  - { name: complete, protocol: llc-replication, settings: { llc.classifier: complete } }
  - { name: k-1, protocol: llc-replication, settings: { llc.trackedCores: 1 } }
  - { name: k-5, protocol: llc-replication, settings: { llc.trackedCores: 5 } }
  - { name: cluster-4, protocol: llc-replication, settings: { llc.clusterCores: 4 } }
  - { name: cluster-16, protocol: llc-replication, settings: { llc.clusterCores: 16 } }
  - { name: cluster-64, protocol: llc-replication, settings: { llc.clusterCores: 64 } }
  - { name: lru, protocol: llc-replication, settings: { llc.replacement: lru } }
  - { name: shared-only, protocol: llc-replication, settings: { llc.replicas: shared } }
programs:
  - {
      program: barnes,
      args: -n 512 -s 2,
      protocols:
        &most [
          s-nuca,
          r-nuca,
          vr,
          asr-half,
          asr,
          rt-1,
          rt-3,
          rt-8,
          complete,
          k-1,
          k-5,
          cluster-4,
          cluster-16,
          cluster-64,
          lru,
          shared-only,
        ],
    }
  - { program: lu-noncontiguous, args: -n 128, protocols: *most }
  - { program: blackscholes, args: -n 2000 -s 6, protocols: *most }
  - { program: streamcluster, args: -n 4096 -s 8, protocols: *most }
  - { program: radix, args: -n 32768, protocols: &main [s-nuca, r-nuca, vr, asr-half, asr, rt-1, rt-3, rt-8] }
  - { program: fft, args: -n 16384, protocols: [s-nuca, r-nuca, dear-traps, vr, asr-half, asr, rt-1, rt-3, rt-8] }
  - { program: connected-components, args: -n 16384, protocols: *main }

paper:
  citation: Kurian, Devadas and Khan, "Locality-Aware Data Replication in the Last-Level Cache".
  figures:
    - {
        name: "Figure 7, time of RT-3 over VR's",
        program: &all [barnes, lu-noncontiguous, blackscholes, streamcluster, radix, fft, connected-components],
        protocol: rt-3,
        over: { protocol: vr },
        paper: { 64: 0.96 },
        tolerance: 0.05,
      }
    - {
        name: "The same over ASR's",
        program: *all,
        protocol: rt-3,
        over: { protocol: asr },
        paper: { 64: 0.91 },
        tolerance: 0.05,
      }
    - {
        name: "The same over R-NUCA's",
        program: *all,
        protocol: rt-3,
        over: { protocol: r-nuca },
        paper: { 64: 0.94 },
        tolerance: 0.05,
      }
    - {
        name: "The same over S-NUCA's",
        program: *all,
        protocol: rt-3,
        over: { protocol: s-nuca },
        paper: { 64: 0.87 },
        tolerance: 0.05,
      }
    - {
        name: "Figure 6, energy of RT-3 over VR's",
        program: *all,
        protocol: rt-3,
        metric: energy.picojoules,
        over: { protocol: vr },
        paper: { 64: 0.84 },
        tolerance: 0.05,
        note: "The costs are those of a 45 nm chip with large caches, and links cost nothing, so only the direction of these four compares.",
      }
    - {
        name: "Its energy over ASR's",
        program: *all,
        protocol: rt-3,
        metric: energy.picojoules,
        over: { protocol: asr },
        paper: { 64: 0.86 },
        tolerance: 0.05,
      }
    - {
        name: "Its energy over R-NUCA's",
        program: *all,
        protocol: rt-3,
        metric: energy.picojoules,
        over: { protocol: r-nuca },
        paper: { 64: 0.87 },
        tolerance: 0.05,
      }
    - {
        name: "Its energy over S-NUCA's",
        program: *all,
        protocol: rt-3,
        metric: energy.picojoules,
        over: { protocol: s-nuca },
        paper: { 64: 0.79 },
        tolerance: 0.05,
      }
    - { name: "Time over S-NUCA's, ASR at level 0.5", program: *all, protocol: asr-half, over: { protocol: s-nuca } }
    - { name: "Time over S-NUCA's, RT-1", program: *all, protocol: rt-1, over: { protocol: s-nuca } }
    - { name: "Time over S-NUCA's, RT-8", program: *all, protocol: rt-8, over: { protocol: s-nuca } }
    - {
        name: "Figure 9, time over Complete's, Limited-1",
        program: &reused [barnes, lu-noncontiguous, blackscholes, streamcluster],
        protocol: k-1,
        over: { protocol: complete },
      }
    - {
        name: "Figure 9, time over Complete's, Limited-3",
        program: *reused,
        protocol: rt-3,
        over: { protocol: complete },
        paper: { 64: 1 },
        tolerance: 0.02,
      }
    - {
        name: "Figure 9, time over Complete's, Limited-5",
        program: *reused,
        protocol: k-5,
        over: { protocol: complete },
        paper: { 64: 1 },
        tolerance: 0.02,
      }
    - {
        name: "Figure 10, time with clusters of 4 over that with none",
        program: *reused,
        protocol: cluster-4,
        over: { protocol: rt-3 },
      }
    - {
        name: "Figure 10, time with clusters of 16 over that with none",
        program: *reused,
        protocol: cluster-16,
        over: { protocol: rt-3 },
      }
    - {
        name: "Figure 10, time with clusters of 64 over that with none",
        program: *reused,
        protocol: cluster-64,
        over: { protocol: rt-3 },
      }
    - { name: "R-NUCA's time over S-NUCA's, fft", program: fft, protocol: r-nuca, over: { protocol: s-nuca } }
    - {
        name: The same with traps of 500 cycles,
        program: fft,
        protocol: dear-traps,
        over: { protocol: s-nuca },
        note: "FFT's transposes share each page once, within its short run. So R-NUCA and all that is built on it depend on this cost, which the paper does not give.",
      }
    - {
        name: "Time over LRU's, blackscholes",
        program: blackscholes,
        protocol: rt-3,
        over: { protocol: lru },
        paper: { 64: 0.95 },
        tolerance: 0.05,
        note: "Our options fit in the L2, so it hardly evicts.",
      }
    - {
        name: "Energy over LRU's, blackscholes",
        program: blackscholes,
        protocol: rt-3,
        metric: energy.picojoules,
        over: { protocol: lru },
        paper: { 64: 0.85 },
        tolerance: 0.05,
      }
    - {
        name: "Figure 8, replica hits for each hit at a home, barnes",
        program: barnes,
        protocol: rt-3,
        metric: protocolMeasures.misses.replica,
        over: { metric: protocolMeasures.misses.home },
      }
    - {
        name: "Figure 1, requests in runs of 10 or more to read-write data, over all, barnes",
        program: barnes,
        protocol: s-nuca,
        metric: protocolMeasures.runLengths.sharedReadWrite.10+,
        over: { metric: protocolMeasures.misses },
        paper: { 64: 0.9 },
        note: "With 512 bodies a core walks the tree 8 times a step, and the paper's a thousand times.",
      }
    - {
        name: The same for runs of 3 to 9,
        program: barnes,
        protocol: s-nuca,
        metric: protocolMeasures.runLengths.sharedReadWrite.3-9,
        over: { metric: protocolMeasures.misses },
      }
  rankings:
    - claim: RT-3 is the fastest of the five schemes, or ties
      program: *all
      cores: [64]
      ascending: [{ protocol: rt-3 }, { protocol: vr }]
      within: 0.01
    - claim: RT-3 beats R-NUCA, which beats S-NUCA
      program: *all
      cores: [64]
      ascending: [{ protocol: rt-3 }, { protocol: r-nuca }, { protocol: s-nuca }]
    - claim: RT-3 takes less energy than VR
      program: *all
      metric: energy.picojoules
      cores: [64]
      ascending: [{ protocol: rt-3 }, { protocol: vr }]
    - claim: RT-3 takes less energy than R-NUCA, and that less than S-NUCA
      program: *all
      metric: energy.picojoules
      cores: [64]
      ascending: [{ protocol: rt-3 }, { protocol: r-nuca }, { protocol: s-nuca }]
    - claim: On barnes replication saves energy over VR, and VR over S-NUCA
      program: barnes
      metric: energy.picojoules
      cores: [64]
      ascending: [{ protocol: rt-3 }, { protocol: vr }, { protocol: s-nuca }]
    - claim: On barnes replication saves time
      program: barnes
      cores: [64]
      ascending: [{ protocol: rt-3 }, { protocol: s-nuca }]
    - claim: ASR and R-NUCA gain nothing on barnes
      program: barnes
      cores: [64]
      equal: [{ protocol: asr }, { protocol: r-nuca }, { protocol: s-nuca }]
      within: 0.03
    - claim: LU-NC needs exclusive replicas
      program: lu-noncontiguous
      cores: [64]
      ascending: [{ protocol: rt-3 }, { protocol: shared-only }]
      note: >-
        The two tie. What ours reuses beyond the L1 is mostly the pivot's row and column, which it only reads.
    - claim: VR ties on LU-NC
      program: lu-noncontiguous
      cores: [64]
      equal: [{ protocol: rt-3 }, { protocol: vr }]
    - claim: False sharing of pages limits R-NUCA on blackscholes
      program: blackscholes
      cores: [64]
      ascending: [{ protocol: rt-3 }, { protocol: r-nuca }, { protocol: s-nuca }]
      note: >-
        It gains nothing at all. Each core's stretch of an array is about a page, so nearly every page has two users.
    - claim: Radix, FFT and connected components gain nothing over R-NUCA
      program: [radix, fft, connected-components]
      cores: [64]
      equal: [{ protocol: rt-3 }, { protocol: r-nuca }]
      within: 0.03
    - claim: RT-1 goes off chip more often than RT-3
      program: *all
      metric: dram.reads
      cores: [64]
      ascending: [{ protocol: rt-3 }, { protocol: rt-1 }]
    - claim: RT-8 slows streamcluster
      program: streamcluster
      cores: [64]
      ascending: [{ protocol: rt-3 }, { protocol: rt-8 }]
    - claim: No cluster is best
      program: *reused
      cores: [64]
      ascending: [{ protocol: rt-3 }, { protocol: cluster-4 }, { protocol: cluster-16 }]
