version: 1
name: Delegation and speculative updates
description: >-
  The baseline has no remote access cache. Small is 32 entries and 32 KB, and large 1,024 entries and 1 MB. The programs
  are ours and smaller, and `multigrid` stands for MG.
preset: cheng
cores: [16]
protocols:
  - { name: base, protocol: rac, settings: { rac.size: 0 } }
  - rac
  - { name: delegate, protocol: delegate, settings: { rac.size: 1MB, delegate.entries: 1024 } }
  - { name: small, protocol: delegate-update }
  - { name: large, protocol: delegate-update, settings: { rac.size: 1MB, delegate.entries: 1024 } }
  - {
      name: delay-5,
      protocol: delegate-update,
      settings: { rac.size: 1MB, delegate.entries: 1024, delegate.delayCycles: 5 },
    }
  - {
      name: delay-5000,
      protocol: delegate-update,
      settings: { rac.size: 1MB, delegate.entries: 1024, delegate.delayCycles: 5000 },
    }
programs:
  - { program: em3d, args: -n 16384 -s 20 }
  - { program: barnes, args: -n 512 -s 8 }
  - { program: ocean, args: -n 128 -s 3 }
  - { program: multigrid, args: -n 32 -s 4 }
  - { program: producer-consumer, args: -n 256 }

paper:
  citation: Cheng, Carter and Dai, "An Adaptive Cache Coherence Protocol Optimized for Producer-Consumer Sharing".
  figures:
    - {
        name: "Figure 7, speedup, small, Em3D",
        note: "Our em3d writes 16 values to a line, further apart than the delay of 50 cycles, so it pushes the line after each. With a longer delay it gains as much as the paper's. Our runs are short too: a line is delegated only in its fourth round.",
        program: em3d,
        protocol: base,
        over: { protocol: small },
        paper: { 16: 1.33 },
        tolerance: 0.1,
      }
    - {
        name: "The same, Barnes",
        program: barnes,
        protocol: base,
        over: { protocol: small },
        paper: { 16: 1.17 },
        tolerance: 0.1,
      }
    - {
        name: "The same, Ocean",
        program: ocean,
        protocol: base,
        over: { protocol: small },
        paper: { 16: 1.08 },
        tolerance: 0.1,
      }
    - {
        name: "The same, MG",
        program: multigrid,
        protocol: base,
        over: { protocol: small },
        paper: { 16: 1.09 },
        tolerance: 0.1,
      }
    - {
        name: "Figure 7, speedup, large, Em3D",
        program: em3d,
        protocol: base,
        over: { protocol: large },
        paper: { 16: 1.4 },
        tolerance: 0.1,
      }
    - {
        name: "The same, Barnes",
        program: barnes,
        protocol: base,
        over: { protocol: large },
        paper: { 16: 1.23 },
        tolerance: 0.1,
      }
    - {
        name: "The same, Ocean",
        program: ocean,
        protocol: base,
        over: { protocol: large },
        paper: { 16: 1.11 },
        tolerance: 0.1,
      }
    - {
        name: "The same, MG",
        program: multigrid,
        protocol: base,
        over: { protocol: large },
        paper: { 16: 1.22 },
        tolerance: 0.1,
      }
    - {
        name: "Speedup of delegation alone, Em3D",
        program: em3d,
        protocol: base,
        over: { protocol: delegate },
        paper: { 16: 1.0 },
        tolerance: 0.05,
      }
    - {
        name: "The same, Barnes",
        program: barnes,
        protocol: base,
        over: { protocol: delegate },
        paper: { 16: 1.0 },
        tolerance: 0.05,
      }
    - {
        name: "The same, Ocean",
        program: ocean,
        protocol: base,
        over: { protocol: delegate },
        paper: { 16: 1.0 },
        tolerance: 0.05,
      }
    - {
        name: "The same, MG",
        program: multigrid,
        protocol: base,
        over: { protocol: delegate },
        paper: { 16: 1.0 },
        tolerance: 0.05,
      }
    - {
        name: "Its reads of DRAM over the baseline's, Ocean",
        program: ocean,
        protocol: delegate,
        metric: dram.reads,
        over: { protocol: base },
      }
    - {
        name: "Speedup, large, with a delay of 5,000, Em3D",
        program: em3d,
        protocol: base,
        over: { protocol: delay-5000 },
      }
    - { name: "The same, Barnes", program: barnes, protocol: base, over: { protocol: delay-5000 } }
    - { name: "The same, Ocean", program: ocean, protocol: base, over: { protocol: delay-5000 } }
    - { name: "The same, MG", program: multigrid, protocol: base, over: { protocol: delay-5000 } }
    - {
        name: "Remote read misses over the baseline's, large, Em3D",
        program: em3d,
        protocol: large,
        metric: protocolEvents.remoteReadMisses,
        over: { protocol: base },
        paper: { 16: 0.1 },
      }
    - {
        name: "The same, Barnes",
        program: barnes,
        protocol: large,
        metric: protocolEvents.remoteReadMisses,
        over: { protocol: base },
      }
    - {
        name: "The same, Ocean",
        program: ocean,
        protocol: large,
        metric: protocolEvents.remoteReadMisses,
        over: { protocol: base },
      }
    - {
        name: "The same, MG",
        program: multigrid,
        protocol: large,
        metric: protocolEvents.remoteReadMisses,
        over: { protocol: base },
      }
    - {
        name: "Messages over the baseline's, large, Em3D",
        program: em3d,
        protocol: large,
        metric: messages,
        over: { protocol: base },
        paper: { 16: 0.4 },
      }
    - {
        name: "The same with a delay of 5,000",
        program: em3d,
        protocol: delay-5000,
        metric: messages,
        over: { protocol: base },
      }
    - {
        name: "Speedup of the microbenchmark, delegation alone",
        program: producer-consumer,
        protocol: base,
        over: { protocol: delegate },
      }
    - { name: "The same with pushes", program: producer-consumer, protocol: base, over: { protocol: large } }
  rankings:
    - claim: A remote access cache alone gains nothing
      program: barnes
      cores: [16]
      equal: [{ protocol: rac }, { protocol: base }]
      within: 0.01
    - claim: Delegation alone gains little on Em3D
      program: em3d
      cores: [16]
      equal: [{ protocol: delegate }, { protocol: base }]
      within: 0.05
      note: >-
        A producer serves every reader from its own cache. Our home reads DRAM for all but the first, even where first
        touch has made the producer the home.
    - claim: Delegation alone gains little on Barnes
      program: barnes
      cores: [16]
      equal: [{ protocol: delegate }, { protocol: base }]
      within: 0.05
    - claim: Pushes gain more than delegation on Em3D
      program: em3d
      cores: [16]
      ascending: [{ protocol: large }, { protocol: delegate }]
    - claim: Pushes gain more than delegation on Barnes
      program: barnes
      cores: [16]
      ascending: [{ protocol: large }, { protocol: delegate }]
    - claim: Pushes gain more than delegation on Ocean
      program: ocean
      cores: [16]
      ascending: [{ protocol: large }, { protocol: delegate }]
    - claim: Pushes gain more than delegation on MG
      program: multigrid
      cores: [16]
      ascending: [{ protocol: large }, { protocol: delegate }]
    - claim: Larger tables help MG
      program: multigrid
      cores: [16]
      ascending: [{ protocol: large }, { protocol: small }]
    - claim: Pushes save messages on Em3D
      program: em3d
      metric: messages
      cores: [16]
      ascending: [{ protocol: large }, { protocol: base }]
      note: >-
        Only with a delay that outlasts the stores to a line, as the figures show.
    - claim: The delay hardly matters from 5 to 5,000 cycles
      program: em3d
      cores: [16]
      equal: [{ protocol: delay-5 }, { protocol: large }, { protocol: delay-5000 }]
      within: 0.05
      note: >-
        The same cause. Our in-order core takes several hundred cycles to fill a line.
