version: 1
name: OSPREY
description: >-
  The programs are ours and smaller, so the caches, the page and its traps are a sixteenth of the paper's. Means are over
  seven programs, and the paper's over twenty-three; the sweeps take three.
preset: osprey
settings: { l1d.size: 2KB, l2.size: 16KB, nuca.pageSize: 256, nuca.rehomeCycles: 31 }
cores: [64]
protocols:
  - r-nuca
  - { name: ser, protocol: osprey-ser }
  - { name: nc, protocol: osprey-nc }
  - { name: ts, protocol: osprey }
  - { name: stf, protocol: osprey-stf }
  - { name: ideal, protocol: osprey-ideal }
  - { name: r-nuca-in-order, protocol: r-nuca, settings: &in-order { core.model: in-order } }
  - { name: nc-in-order, protocol: osprey-nc, settings: *in-order }
  - { name: ts-in-order, protocol: osprey, settings: *in-order }
  - { name: pct-2, protocol: osprey, settings: { locality.threshold: 2 } }
  - { name: pct-8, protocol: osprey, settings: { locality.threshold: 8 } }
  - { name: pct-16, protocol: osprey, settings: { locality.threshold: 16 } }
  - { name: hrp-64, protocol: osprey, settings: { osprey.retentionCycles: 64 } }
  - { name: hrp-4096, protocol: osprey, settings: { osprey.retentionCycles: 4096 } }
programs:
  - { program: radix, args: -n 32768 }
  - { program: pagerank, args: -n 8192 -s 3 }
  - { program: connected-components, args: -n 8192 }
  - {
      program: bfs,
      args: -n 16384 -s 1,
      protocols: &main [r-nuca, ser, nc, ts, stf, ideal, r-nuca-in-order, nc-in-order, ts-in-order],
    }
  - { program: blackscholes, args: -n 2000 -s 4, protocols: *main }
  - { program: lu, args: -n 96, protocols: *main }
  - { program: water, args: -n 64 -s 2, protocols: *main }

paper:
  citation: 'Kurian, Shi, Devadas and Khan, "OSPREY: Implementation of Memory Consistency Models for Cache Coherence Protocols involving Invalidation-Free Data Access".'
  figures:
    - name: "Figure 6, time over R-NUCA, TS"
      program: &all [radix, pagerank, connected-components, bfs, blackscholes, lu, water]
      protocol: ts
      over: { protocol: r-nuca }
      paper: { 64: 0.74 }
      tolerance: 0.1
    - name: "Figure 6, time over R-NUCA, STF"
      program: *all
      protocol: stf
      over: { protocol: r-nuca }
      paper: { 64: 0.8 }
      tolerance: 0.1
      note: >-
        Only our three graph programs have many misses that could overlap, so each restriction costs less on average.
        STF is behind TS on `bfs` and `connected-components`, by 9%, and ahead on `water`, by 25%, which evens the mean.
    - name: "Figure 6, time over R-NUCA, NC"
      program: *all
      protocol: nc
      over: { protocol: r-nuca }
      paper: { 64: 0.87 }
      tolerance: 0.1
      note: >-
        NC and SER take 25% to 66% longer than TS on the three graph programs, in the paper's order, and at most 12%
        longer on `radix`, `blackscholes` and `lu`.
    - name: "Figure 6, time over R-NUCA, SER"
      program: *all
      protocol: ser
      over: { protocol: r-nuca }
      paper: { 64: 1.09 }
      tolerance: 0.1
      note: >-
        Remote words save more here than serialising costs. With a 2 KB L1, most of R-NUCA's misses in `radix` fetch a
        line for a store, and `water` spends half its time under R-NUCA at atomics and fences, which is a seventh once
        they run at the home. In the paper Water gains nothing.
    - name: "Time of TS over IDEAL"
      program: *all
      protocol: ts
      over: { protocol: ideal }
      paper: { 64: 1 }
      tolerance: 0.03
      note: >-
        Replays take at most 1% of the cycles. The gap is in `connected-components`, `water` and `bfs`, whose work and
        waiting depend on who wins each race; the sweep of HRP shows 3% of such scatter.
    - name: "Time of TS over R-NUCA, radix"
      program: radix
      protocol: ts
      over: { protocol: r-nuca }
    - name: "Time of TS over R-NUCA, pagerank"
      program: pagerank
      protocol: ts
      over: { protocol: r-nuca }
    - name: "Time of TS over R-NUCA, connected-components"
      program: connected-components
      protocol: ts
      over: { protocol: r-nuca }
    - name: "Time of TS over R-NUCA, bfs"
      program: bfs
      protocol: ts
      over: { protocol: r-nuca }
    - name: "Time of TS over R-NUCA, blackscholes"
      program: blackscholes
      protocol: ts
      over: { protocol: r-nuca }
    - name: "Time of TS over R-NUCA, lu"
      program: lu
      protocol: ts
      over: { protocol: r-nuca }
    - name: "Time of TS over R-NUCA, water"
      program: water
      protocol: ts
      over: { protocol: r-nuca }
    - name: "Figure 7, energy over R-NUCA, TS"
      program: *all
      protocol: ts
      metric: energy.picojoules
      over: { protocol: r-nuca }
      paper: { 64: 0.8 }
      tolerance: 0.1
    - name: "Figure 7, energy over R-NUCA, STF"
      program: *all
      protocol: stf
      metric: energy.picojoules
      over: { protocol: r-nuca }
      paper: { 64: 0.795 }
      tolerance: 0.1
    - name: "Figure 7, energy over R-NUCA, NC"
      program: *all
      protocol: nc
      metric: energy.picojoules
      over: { protocol: r-nuca }
      paper: { 64: 0.78 }
      tolerance: 0.1
    - name: "Figure 7, energy over R-NUCA, SER"
      program: *all
      protocol: ser
      metric: energy.picojoules
      over: { protocol: r-nuca }
      paper: { 64: 0.76 }
      tolerance: 0.1
    - name: "The histories’ share of TS’s energy"
      program: *all
      protocol: ts
      metric: energy.byComponent.histories
      over: { metric: energy.picojoules }
    - name: "Cycles of TS’s `memory` for each of its instructions"
      program: *all
      protocol: ts
      metric: window.time.memory
      over: { metric: instructions }
    - name: "Cycles of TS’s `loadSpeculation` for each of its instructions"
      program: *all
      protocol: ts
      metric: window.time.loadSpeculation
      over: { metric: instructions }
    - name: "Cycles of TS’s `synchronisation` for each of its instructions"
      program: *all
      protocol: ts
      metric: window.time.synchronisation
      over: { metric: instructions }
    - name: "Replays by timestamp for each load"
      program: *all
      protocol: ts
      metric: window.replays.timestamp
      over: { metric: l1d.loads }
    - name: "Figure 9, time over R-NUCA at PCT 2"
      program: &swept [radix, pagerank, connected-components]
      protocol: pct-2
      over: { protocol: r-nuca }
    - name: "Figure 9, time over R-NUCA at PCT 4"
      program: *swept
      protocol: ts
      over: { protocol: r-nuca }
    - name: "Figure 9, time over R-NUCA at PCT 8"
      program: *swept
      protocol: pct-8
      over: { protocol: r-nuca }
    - name: "Figure 9, time over R-NUCA at PCT 16"
      program: *swept
      protocol: pct-16
      over: { protocol: r-nuca }
    - name: "Figure 9, energy over R-NUCA at PCT 2"
      program: *swept
      protocol: pct-2
      metric: energy.picojoules
      over: { protocol: r-nuca }
    - name: "Figure 9, energy over R-NUCA at PCT 4"
      program: *swept
      protocol: ts
      metric: energy.picojoules
      over: { protocol: r-nuca }
    - name: "Figure 9, energy over R-NUCA at PCT 8"
      program: *swept
      protocol: pct-8
      metric: energy.picojoules
      over: { protocol: r-nuca }
    - name: "Figure 9, energy over R-NUCA at PCT 16"
      program: *swept
      protocol: pct-16
      metric: energy.picojoules
      over: { protocol: r-nuca }
    - name: "Figure 10, time at HRP 64 over 4096"
      program: *swept
      protocol: hrp-64
      over: { protocol: hrp-4096 }
    - name: "The same at HRP 512"
      program: *swept
      protocol: ts
      over: { protocol: hrp-4096 }
      paper: { 64: 1.01 }
      tolerance: 0.03
      note: >-
        The longer period halves the replays of `pagerank` and leaves the others' as they were, at under 1% of the
        cycles. The rest is scatter.
    - name: "Figure 11, in order, time of NC over R-NUCA"
      program: *all
      protocol: nc-in-order
      over: { protocol: r-nuca-in-order }
      paper: { 64: 0.77 }
      tolerance: 0.1
    - name: "Figure 12, in order, energy of NC over R-NUCA"
      program: *all
      protocol: nc-in-order
      metric: energy.picojoules
      over: { protocol: r-nuca-in-order }
      paper: { 64: 0.73 }
      tolerance: 0.1
      note: >-
        The costs of events are ours, since the paper gives none, and two of our seven programs hardly miss.
    - name: "Time of R-NUCA out of order over in order"
      program: *all
      protocol: r-nuca
      over: { protocol: r-nuca-in-order }
      note: >-
        `radix` is slower out of order, by 19%: each store asks for its line early, and in a 2 KB L1 many such lines are
        evicted or stolen before the store's turn, which doubles the requests. That flatters every scheme's gain on
        `radix`.
  rankings:
    - claim: TS beats R-NUCA
      program: *all
      cores: [64]
      ascending: [{ protocol: ts }, { protocol: r-nuca }]
    - claim: TS beats STF, which beats NC, which beats SER
      program: *all
      cores: [64]
      ascending: [{ protocol: ts }, { protocol: stf }, { protocol: nc }, { protocol: ser }]
    - claim: SER is slower than R-NUCA
      program: *all
      cores: [64]
      ascending: [{ protocol: r-nuca }, { protocol: ser }]
    - claim: TS matches IDEAL
      program: *all
      within: 0.03
      cores: [64]
      equal: [{ protocol: ts }, { protocol: ideal }]
    - claim: TS takes less energy than R-NUCA, and more than NC
      program: *all
      metric: energy.picojoules
      cores: [64]
      ascending: [{ protocol: nc }, { protocol: ts }, { protocol: r-nuca }]
    - claim: STF’s histories take less energy than TS’s
      program: *all
      metric: energy.byComponent.histories
      cores: [64]
      ascending: [{ protocol: stf }, { protocol: ts }]
    - claim: On pagerank and bfs even SER beats R-NUCA
      program: &graphs [pagerank, bfs]
      cores: [64]
      ascending: [{ protocol: ser }, { protocol: r-nuca }]
    - claim: On lu TS is slower than R-NUCA
      program: lu
      cores: [64]
      ascending: [{ protocol: r-nuca }, { protocol: ts }]
      note: >-
        Our `lu` misses once in a hundred loads, and its remote stores are too few to fill the store queue. What it
        gains is at its barriers.
    - claim: PCT 4 is faster than 16
      program: *swept
      cores: [64]
      ascending: [{ protocol: ts }, { protocol: pct-16 }]
    - claim: HRP 64 is slower than 512
      program: *swept
      cores: [64]
      ascending: [{ protocol: ts }, { protocol: hrp-64 }]
    - claim: In order, NC beats R-NUCA
      program: *all
      cores: [64]
      ascending: [{ protocol: nc-in-order }, { protocol: r-nuca-in-order }]
    - claim: In order, TS is no faster than NC
      program: *all
      within: 0.02
      cores: [64]
      equal: [{ protocol: ts-in-order }, { protocol: nc-in-order }]
