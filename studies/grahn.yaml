version: 1
name: Competitive update
description: >-
  Updates take one step, as in the paper, except where a row says two phases. The programs are ours and smaller, and
  `circuit` stands for PTHOR.
preset: grahn
cores: [16]
settings: { update.order: paper }
protocols:
  - write-invalidate
  - competitive-update
  - write-update
  - { name: wi-sc, protocol: write-invalidate, settings: { core.writeBuffer: sc } }
  - { name: wi-rc1, protocol: write-invalidate, settings: { core.writeBuffer: rc1 } }
  - { name: wi-rc2, protocol: write-invalidate, settings: { core.writeBuffer: rc2 } }
  - { name: cu-sc, protocol: competitive-update, settings: { core.writeBuffer: sc } }
  - { name: cu-rc1, protocol: competitive-update, settings: { core.writeBuffer: rc1 } }
  - { name: cu-rc2, protocol: competitive-update, settings: { core.writeBuffer: rc2 } }
  - { name: cu-bypass, protocol: competitive-update, settings: { core.readBypass: on } }
  - { name: cu-weak, protocol: competitive-update, settings: { core.synchronisation: weak } }
  - { name: cu-1, protocol: competitive-update, settings: { update.threshold: 1 } }
  - { name: cu-8, protocol: competitive-update, settings: { update.threshold: 8 } }
  - { name: cu-two-phase, protocol: competitive-update, settings: { update.order: two-phase } }
  - { name: wu-two-phase, protocol: write-update, settings: { update.order: two-phase } }
programs:
  - { program: mp3d, args: -n 2000 -s 6 }
  - { program: water, args: -n 64 -s 3 }
  - { program: circuit, args: -n 8 -s 4 }
  - { program: ocean, args: -n 64 -s 2 }

paper:
  citation: Grahn, Stenström and Dubois, "Implementation and Evaluation of Update-Based Cache Protocols Under Relaxed Memory Consistency Models".
  figures:
    - {
        name: "Figure 4, competitive update's time over write-invalidate's, MP3D",
        note: "Our locks are words of memory, whose AMOs update every copy, and whose release stalls the core until the stores before it are done. The paper's locks are hardware, and their releases wait in the buffer. So the read stall falls as in the paper, but the wait for atomics doubles in the programs that lock often.",
        program: mp3d,
        protocol: competitive-update,
        over: { protocol: write-invalidate },
        paper: { 16: 0.96 },
        tolerance: 0.1,
      }
    - {
        name: "The same, Water",
        program: water,
        protocol: competitive-update,
        over: { protocol: write-invalidate },
        paper: { 16: 0.97 },
        tolerance: 0.1,
      }
    - {
        name: "The same, PTHOR",
        program: circuit,
        protocol: competitive-update,
        over: { protocol: write-invalidate },
        paper: { 16: 0.87 },
        tolerance: 0.1,
      }
    - {
        name: "The same, Ocean",
        program: ocean,
        protocol: competitive-update,
        over: { protocol: write-invalidate },
        paper: { 16: 0.91 },
        tolerance: 0.1,
      }
    - {
        name: "Figure 4, write-update's, MP3D",
        program: mp3d,
        protocol: write-update,
        over: { protocol: write-invalidate },
        paper: { 16: 3.43 },
        tolerance: 0.1,
      }
    - {
        name: "The same, Water",
        program: water,
        protocol: write-update,
        over: { protocol: write-invalidate },
        paper: { 16: 1.08 },
        tolerance: 0.1,
      }
    - {
        name: "The same, PTHOR",
        program: circuit,
        protocol: write-update,
        over: { protocol: write-invalidate },
        paper: { 16: 1.01 },
        tolerance: 0.1,
      }
    - {
        name: "The same, Ocean",
        program: ocean,
        protocol: write-update,
        over: { protocol: write-invalidate },
        paper: { 16: 0.88 },
        tolerance: 0.1,
      }
    - {
        name: "Figure 5, competitive update's flits, MP3D",
        program: mp3d,
        protocol: competitive-update,
        metric: network.flits,
        over: { protocol: write-invalidate },
        paper: { 16: 1.84 },
      }
    - {
        name: "The same, Water",
        program: water,
        protocol: competitive-update,
        metric: network.flits,
        over: { protocol: write-invalidate },
        paper: { 16: 1.85 },
      }
    - {
        name: "The same, PTHOR",
        program: circuit,
        protocol: competitive-update,
        metric: network.flits,
        over: { protocol: write-invalidate },
        paper: { 16: 1.29 },
      }
    - {
        name: "The same, Ocean",
        program: ocean,
        protocol: competitive-update,
        metric: network.flits,
        over: { protocol: write-invalidate },
        paper: { 16: 1.27 },
      }
    - {
        name: "Figure 5, write-update's, MP3D",
        note: "Every worker adds to every queue of circuit, so each of those lines has 16 copies. We did not find why the paper's MP3D and Water cause so many more updates than ours.",
        program: mp3d,
        protocol: write-update,
        metric: network.flits,
        over: { protocol: write-invalidate },
        paper: { 16: 7.98 },
      }
    - {
        name: "The same, Water",
        program: water,
        protocol: write-update,
        metric: network.flits,
        over: { protocol: write-invalidate },
        paper: { 16: 9.47 },
      }
    - {
        name: "The same, PTHOR",
        program: circuit,
        protocol: write-update,
        metric: network.flits,
        over: { protocol: write-invalidate },
        paper: { 16: 2.5 },
      }
    - {
        name: "The same, Ocean",
        program: ocean,
        protocol: write-update,
        metric: network.flits,
        over: { protocol: write-invalidate },
        paper: { 16: 1.63 },
      }
    - {
        name: "Figure 6, competitive update's read stall, MP3D",
        program: mp3d,
        protocol: competitive-update,
        metric: time.load,
        over: { protocol: write-invalidate },
        paper: { 16: 0.94 },
      }
    - {
        name: "The same, Water",
        program: water,
        protocol: competitive-update,
        metric: time.load,
        over: { protocol: write-invalidate },
        paper: { 16: 0.63 },
      }
    - {
        name: "The same, PTHOR",
        program: circuit,
        protocol: competitive-update,
        metric: time.load,
        over: { protocol: write-invalidate },
        paper: { 16: 0.54 },
      }
    - {
        name: "The same, Ocean",
        program: ocean,
        protocol: competitive-update,
        metric: time.load,
        over: { protocol: write-invalidate },
        paper: { 16: 0.71 },
      }
    - {
        name: "Table 4, its coherence misses, MP3D",
        note: "A visit to one of our 16-byte lines is at most two stores of doublewords, so a copy outlasts several visitors. With the paper's words of 4 bytes it would be up to four.",
        program: mp3d,
        protocol: competitive-update,
        metric: protocolEvents.coherenceMisses,
        over: { protocol: write-invalidate },
        paper: { 16: 0.87 },
      }
    - {
        name: "The same, Water",
        program: water,
        protocol: competitive-update,
        metric: protocolEvents.coherenceMisses,
        over: { protocol: write-invalidate },
        paper: { 16: 0.8 },
      }
    - {
        name: "The same, PTHOR",
        program: circuit,
        protocol: competitive-update,
        metric: protocolEvents.coherenceMisses,
        over: { protocol: write-invalidate },
        paper: { 16: 0.34 },
      }
    - {
        name: "The same, Ocean",
        program: ocean,
        protocol: competitive-update,
        metric: protocolEvents.coherenceMisses,
        over: { protocol: write-invalidate },
        paper: { 16: 0.24 },
      }
    - {
        name: "Figure 7, write-invalidate's time under rc3 over sc, MP3D",
        program: mp3d,
        protocol: write-invalidate,
        over: { protocol: wi-sc },
        paper: { 16: 0.64 },
        tolerance: 0.1,
      }
    - {
        name: "The same, Water",
        program: water,
        protocol: write-invalidate,
        over: { protocol: wi-sc },
        paper: { 16: 0.91 },
        tolerance: 0.1,
      }
    - {
        name: "The same, PTHOR",
        program: circuit,
        protocol: write-invalidate,
        over: { protocol: wi-sc },
        paper: { 16: 0.82 },
        tolerance: 0.1,
      }
    - {
        name: "The same, Ocean",
        program: ocean,
        protocol: write-invalidate,
        over: { protocol: wi-sc },
        paper: { 16: 0.8 },
        tolerance: 0.1,
      }
    - {
        name: "Figure 8, competitive update's, MP3D",
        program: mp3d,
        protocol: competitive-update,
        over: { protocol: cu-sc },
        paper: { 16: 0.41 },
        tolerance: 0.1,
      }
    - {
        name: "The same, Water",
        program: water,
        protocol: competitive-update,
        over: { protocol: cu-sc },
        paper: { 16: 0.78 },
        tolerance: 0.1,
      }
    - {
        name: "The same, PTHOR",
        program: circuit,
        protocol: competitive-update,
        over: { protocol: cu-sc },
        paper: { 16: 0.7 },
        tolerance: 0.1,
      }
    - {
        name: "The same, Ocean",
        program: ocean,
        protocol: competitive-update,
        over: { protocol: cu-sc },
        paper: { 16: 0.71 },
        tolerance: 0.1,
      }
    - {
        name: "Competitive update's time in two phases over one, MP3D",
        program: mp3d,
        protocol: cu-two-phase,
        over: { protocol: competitive-update },
      }
    - { name: "The same, Water", program: water, protocol: cu-two-phase, over: { protocol: competitive-update } }
    - { name: "The same, PTHOR", program: circuit, protocol: cu-two-phase, over: { protocol: competitive-update } }
    - { name: "The same, Ocean", program: ocean, protocol: cu-two-phase, over: { protocol: competitive-update } }
    - {
        name: "Its flits, MP3D",
        program: mp3d,
        protocol: cu-two-phase,
        metric: network.flits,
        over: { protocol: competitive-update },
      }
    - {
        name: "The same, Water",
        program: water,
        protocol: cu-two-phase,
        metric: network.flits,
        over: { protocol: competitive-update },
      }
    - {
        name: "The same, PTHOR",
        program: circuit,
        protocol: cu-two-phase,
        metric: network.flits,
        over: { protocol: competitive-update },
      }
    - {
        name: "The same, Ocean",
        program: ocean,
        protocol: cu-two-phase,
        metric: network.flits,
        over: { protocol: competitive-update },
      }
    - {
        name: "Write-update's time in two phases over one, MP3D",
        program: mp3d,
        protocol: wu-two-phase,
        over: { protocol: write-update },
      }
    - { name: "The same, Water", program: water, protocol: wu-two-phase, over: { protocol: write-update } }
    - { name: "The same, PTHOR", program: circuit, protocol: wu-two-phase, over: { protocol: write-update } }
    - { name: "The same, Ocean", program: ocean, protocol: wu-two-phase, over: { protocol: write-update } }
  rankings:
    - claim: Competitive update cuts the coherence misses of MP3D
      program: mp3d
      metric: protocolEvents.coherenceMisses
      cores: [16]
      ascending: [{ protocol: competitive-update }, { protocol: write-invalidate }]
    - claim: Competitive update cuts the coherence misses of Water
      program: water
      metric: protocolEvents.coherenceMisses
      cores: [16]
      ascending: [{ protocol: competitive-update }, { protocol: write-invalidate }]
    - claim: Competitive update cuts the coherence misses of PTHOR
      program: circuit
      metric: protocolEvents.coherenceMisses
      cores: [16]
      ascending: [{ protocol: competitive-update }, { protocol: write-invalidate }]
    - claim: Competitive update cuts the coherence misses of Ocean
      program: ocean
      metric: protocolEvents.coherenceMisses
      cores: [16]
      ascending: [{ protocol: competitive-update }, { protocol: write-invalidate }]
    - claim: Its traffic on MP3D lies between write-invalidate's and write-update's
      program: mp3d
      metric: network.flits
      cores: [16]
      ascending: [{ protocol: write-invalidate }, { protocol: competitive-update }, { protocol: write-update }]
    - claim: Its traffic on Ocean lies between write-invalidate's and write-update's
      program: ocean
      metric: network.flits
      cores: [16]
      ascending: [{ protocol: write-invalidate }, { protocol: competitive-update }, { protocol: write-update }]
    - claim: It is faster than write-invalidate on MP3D
      program: mp3d
      cores: [16]
      ascending: [{ protocol: competitive-update }, { protocol: write-invalidate }]
      note: >-
        Our mp3d locks a cell for every particle. The wait for atomics grows from 19% to 43% of the time.
    - claim: It is faster than write-invalidate on PTHOR
      program: circuit
      cores: [16]
      ascending: [{ protocol: competitive-update }, { protocol: write-invalidate }]
      note: >-
        The same cause. The paper sees PTHOR's wait for locks grow too, but by less than its read stall falls.
    - claim: It is faster than write-invalidate on Ocean
      program: ocean
      cores: [16]
      ascending: [{ protocol: competitive-update }, { protocol: write-invalidate }]
    - claim: Each level of buffering helps write-invalidate
      program: mp3d
      cores: [16]
      ascending: [{ protocol: wi-rc2 }, { protocol: wi-rc1 }, { protocol: wi-sc }]
    - claim: More than one write outstanding gains it nothing
      program: mp3d
      cores: [16]
      equal: [{ protocol: write-invalidate }, { protocol: wi-rc2 }]
      within: 0.03
      note: >-
        Each release of our mp3d stalls for the upgrades of a cell's three lines, which rc2 takes one by one.
    - claim: Competitive update needs more than one
      program: mp3d
      cores: [16]
      ascending: [{ protocol: competitive-update }, { protocol: cu-rc2 }, { protocol: cu-rc1 }, { protocol: cu-sc }]
    - claim: Read bypass gains nothing
      program: mp3d
      cores: [16]
      equal: [{ protocol: competitive-update }, { protocol: cu-bypass }]
      within: 0.03
    - claim: Release consistency is no slower than weak ordering
      program: mp3d
      cores: [16]
      ascending: [{ protocol: competitive-update }, { protocol: cu-weak }]
      within: 0.01
    - claim: A higher threshold means fewer coherence misses
      program: water
      metric: protocolEvents.coherenceMisses
      cores: [16]
      ascending: [{ protocol: cu-8 }, { protocol: competitive-update }, { protocol: cu-1 }]
