version: 1
name: Execution migration
description: >-
  The programs are the forms of ours that place and replicate their data by hand, as the paper's did, at smaller sizes. We
  have no Raytrace. They wait at a tree barrier, spinning at home, which adds hits and so lowers every rate for each access.
preset: lis
cores: [256]
protocols:
  - moesi
  - msi
  - mi
  - { name: ra, protocol: remote-access }
  - { name: em, protocol: execution-migration }
  - { name: d-3, protocol: em-ra, settings: { migration.distance: 3 } }
  - { name: d-6, protocol: em-ra, settings: { migration.distance: 6 } }
  - { name: d-11, protocol: em-ra }
  - { name: d-16, protocol: em-ra, settings: { migration.distance: 16 } }
  - { name: em-256, protocol: execution-migration, settings: { mesh.flitBits: 256 } }
  - { name: em-512, protocol: execution-migration, settings: { mesh.flitBits: 512 } }
  - { name: ra-512, protocol: remote-access, settings: { mesh.flitBits: 512 } }
  - { name: central, protocol: moesi, settings: { directory.placement: central, directory.entries: 262144 } }
  - { name: spread, protocol: moesi, settings: { directory.placement: tiles, directory.entries: 2048 } }
programs:
  - { name: fft, program: fft-replicated, args: -n 65536, protocols: &main [moesi, msi, mi, ra, em, d-11] }
  - { name: lu, program: lu-replicated, args: -n 256 }
  - { name: ocean, program: ocean-replicated, args: -n 256 -s 1, protocols: *main }
  - { name: radix, program: radix-replicated, args: -n 65536, protocols: *main }
  - { name: water, program: water-replicated, args: -n 256 -s 1 }
  - { name: alone, program: random-sharing, args: -n 20000 -d 1 -r 25, protocols: &pair [moesi, em] }
  - { name: written-32, program: random-sharing, args: -n 20000 -d 32 -r 25, protocols: *pair }
  - { name: written-256, program: random-sharing, args: -n 20000 -d 256 -r 25, protocols: *pair }
  - { name: read-32, program: random-sharing, args: -n 20000 -d 32 -r 100, protocols: *pair }
  - { name: read-256, program: random-sharing, args: -n 20000 -d 256 -r 100, protocols: *pair }

paper:
  citation: Lis, Shim, Cho, Khan and Devadas, "Scalable Directoryless Shared Memory Coherence Using Execution Migration".
  figures:
    - name: "Figure 7a, mean time over MOESI, hybrid at 11 hops"
      program: &all [fft, lu, ocean, radix, water]
      protocol: d-11
      over: { protocol: moesi }
      paper: { 256: 0.932 }
      tolerance: 0.1
      note: >-
        With 256 keys or a few rows for each thread, much of a program is at the edges of its share, where each thread
        reads a little of many others' pages. A cache fetches those by the line, and the others by the word or by
        moving. Only `water` gains, since MOESI's contended locks take 2,500 cycles a miss there.
    - name: "The same over remote access"
      program: *all
      protocol: d-11
      over: { protocol: ra }
      paper: { 256: 0.908 }
      tolerance: 0.1
    - name: "Mean time over MOESI, remote access"
      program: *all
      protocol: ra
      over: { protocol: moesi }
    - name: "Mean time over MOESI, migration alone"
      program: *all
      protocol: em
      over: { protocol: moesi }
    - name: "Time over MOESI, hybrid, fft"
      program: fft
      protocol: d-11
      over: { protocol: moesi }
    - name: "Time over MOESI, hybrid, lu"
      program: lu
      protocol: d-11
      over: { protocol: moesi }
    - name: "Time over MOESI, hybrid, ocean"
      program: ocean
      protocol: d-11
      over: { protocol: moesi }
    - name: "Time over MOESI, hybrid, radix"
      program: radix
      protocol: d-11
      over: { protocol: moesi }
      note: >-
        16 threads sum all 256 histograms. Within 11 hops each of those takes 32 remote accesses, where migration alone
        takes one move.
    - name: "Time over MOESI, hybrid, water"
      program: water
      protocol: d-11
      over: { protocol: moesi }
    - name: "Time of migration over remote access, fft"
      program: fft
      protocol: em
      over: { protocol: ra }
    - name: "Time of migration over remote access, lu"
      program: lu
      protocol: em
      over: { protocol: ra }
    - name: "Time of migration over remote access, ocean"
      program: ocean
      protocol: em
      over: { protocol: ra }
    - name: "Time of migration over remote access, radix"
      program: radix
      protocol: em
      over: { protocol: ra }
    - name: "Time of migration over remote access, water"
      program: water
      protocol: em
      over: { protocol: ra }
    - name: "Time at 3 hops over 11, lu and water"
      program: &two [lu, water]
      protocol: d-3
      over: { protocol: d-11 }
    - name: "Time at 6 hops over 11, lu and water"
      program: *two
      protocol: d-6
      over: { protocol: d-11 }
    - name: "Time at 16 hops over 11, lu and water"
      program: *two
      protocol: d-16
      over: { protocol: d-11 }
    - name: "Figure 7b, mean energy over MOESI, hybrid"
      program: *all
      protocol: d-11
      metric: energy.picojoules
      over: { protocol: moesi }
      paper: { 256: 1 }
      tolerance: 0.1
      note: >-
        The excess over remote access is the flits of its contexts.
    - name: "The same, remote access"
      program: *all
      protocol: ra
      metric: energy.picojoules
      over: { protocol: moesi }
    - name: "Figure 4b, misses of MOESI’s L2s over the hybrid’s"
      program: *all
      protocol: moesi
      metric: l2.misses
      over: { protocol: d-11 }
      paper: { 256: 3.2 }
      note: >-
        Our inputs fit the chip's L2s, so without copies only cold misses are left.
    - name: "Figure 3a, misses of MI over MSI"
      program: *all
      protocol: mi
      metric: l2.misses
      over: { protocol: msi }
      paper: { 256: 2.3 }
      note: >-
        These forms of the programs copy what is only read, so few lines have several readers at a time.
    - name: "Figure 6a, core misses of migration over remote access"
      program: *all
      protocol: em
      metric: protocolEvents.coreMisses
      over: { protocol: ra }
    - name: "Figure 5, lu’s remote accesses in runs of 9 to 16, as a share"
      program: lu
      protocol: ra
      metric: protocolMeasures.runLengths.9-16
      over: { metric: protocolEvents.coreMisses }
    - name: "The same for ocean, in runs of 1"
      program: ocean
      protocol: ra
      metric: protocolMeasures.runLengths.1
      over: { metric: protocolEvents.coreMisses }
    - name: "Figure 8, time of migration with 256-bit flits, lu and water"
      program: *two
      protocol: em-256
      over: { protocol: em }
      paper: { 256: 0.92 }
      tolerance: 0.1
      note: >-
        Both programs crowd at a few homes, so each cycle of a context's transfer is also one that others wait.
    - name: "The same with 512-bit flits"
      program: *two
      protocol: em-512
      over: { protocol: em }
      paper: { 256: 0.88 }
      tolerance: 0.1
    - name: "The same for remote access"
      program: *two
      protocol: ra-512
      over: { protocol: ra }
      paper: { 256: 0.985 }
      tolerance: 0.03
    - name: "Appendix, ocean’s mean latency under migration, by the model"
      program: ocean
      protocol: em
      metric: protocolMeasures.memoryLatency.model
      paper: { 256: 15.8 }
      note: >-
        The hits of threads that spin at barriers dilute both means. The model is within 12% of the simulated figure for
        migration, and 39% above it for MSI.
    - name: "The same under migration, simulated"
      program: ocean
      protocol: em
      metric: protocolMeasures.memoryLatency.simulated
    - name: "Appendix, ocean’s mean latency under MSI, by the model"
      program: ocean
      protocol: msi
      metric: protocolMeasures.memoryLatency.model
      paper: { 256: 23.5 }
    - name: "The same under MSI, simulated"
      program: ocean
      protocol: msi
      metric: protocolMeasures.memoryLatency.simulated
    - name: "Section III-D, time with a central directory, lu and water"
      program: *two
      protocol: central
      over: { protocol: moesi }
    - name: "The same with one on every tile"
      program: *two
      protocol: spread
      over: { protocol: moesi }
      paper: { 256: 1 }
      tolerance: 0.1
    - name: "Figure 4a, time under MOESI over that without sharing, 32 sharers, a quarter read-only"
      program: written-32
      protocol: moesi
      over: { program: alone }
    - name: "Figure 4a, time under MOESI over that without sharing, 256 sharers, a quarter read-only"
      program: written-256
      protocol: moesi
      over: { program: alone }
    - name: "Figure 4a, time under MOESI over that without sharing, 32 sharers, all read-only"
      program: read-32
      protocol: moesi
      over: { program: alone }
      note: >-
        Our MOESI reads a line that only sharers have from DRAM, whose bandwidth then limits the run. The paper's asks a
        sharer, so this overstates what migration gains on read-only data.
    - name: "Figure 4a, time under MOESI over that without sharing, 256 sharers, all read-only"
      program: read-256
      protocol: moesi
      over: { program: alone }
    - name: "Figure 4a, time under migration over that without sharing, 32 sharers, a quarter read-only"
      program: written-32
      protocol: em
      over: { program: alone }
    - name: "Figure 4a, time under migration over that without sharing, 256 sharers, a quarter read-only"
      program: written-256
      protocol: em
      over: { program: alone }
    - name: "Figure 4a, time under migration over that without sharing, 32 sharers, all read-only"
      program: read-32
      protocol: em
      over: { program: alone }
    - name: "Figure 4a, time under migration over that without sharing, 256 sharers, all read-only"
      program: read-256
      protocol: em
      over: { program: alone }
  rankings:
    - claim: The hybrid beats MOESI on average
      program: *all
      cores: [256]
      ascending: [{ protocol: d-11 }, { protocol: moesi }]
    - claim: The hybrid beats remote access on average
      program: *all
      cores: [256]
      ascending: [{ protocol: d-11 }, { protocol: ra }]
    - claim: The hybrid beats migration alone on average
      program: *all
      cores: [256]
      ascending: [{ protocol: d-11 }, { protocol: em }]
    - claim: Migration beats remote access on lu
      program: lu
      cores: [256]
      ascending: [{ protocol: em }, { protocol: ra }]
    - claim: Migration beats remote access on ocean
      program: ocean
      cores: [256]
      ascending: [{ protocol: em }, { protocol: ra }]
      note: >-
        Our stencil reads a neighbour's row between its own, so two thirds of its remote accesses are in runs of one,
        where the paper's has runs of 40 to 50.
    - claim: Migration beats remote access on radix
      program: radix
      cores: [256]
      ascending: [{ protocol: em }, { protocol: ra }]
    - claim: Remote access beats migration on water
      program: water
      cores: [256]
      ascending: [{ protocol: ra }, { protocol: em }]
    - claim: MOESI wins on water
      program: water
      cores: [256]
      ascending: [{ protocol: moesi }, { protocol: d-11 }]
      note: >-
        Ours takes a lock for each molecule that it updates. Under MOESI each is a contended line, and without copies it
        is a word at its home.
    - claim: Remote access takes the least energy
      program: *all
      metric: energy.picojoules
      cores: [256]
      ascending: [{ protocol: ra }, { protocol: d-11 }]
    - claim: MOESI is the fastest baseline, and MI the slowest
      program: *all
      within: 0.01
      cores: [256]
      ascending: [{ protocol: moesi }, { protocol: msi }, { protocol: mi }]
      note: >-
        MSI reads each further copy from DRAM, where MI and MOESI take a written line from its cache.
    - claim: Migration cuts the core misses of lu
      program: lu
      metric: protocolEvents.coreMisses
      cores: [256]
      ascending: [{ protocol: em }, { protocol: ra }]
    - claim: MOESI slows as more threads share written data
      protocol: moesi
      cores: [256]
      ascending: [{ program: alone }, { program: written-32 }, { program: written-256 }]
    - claim: With 256 sharers of written data, migration beats MOESI
      program: written-256
      cores: [256]
      ascending: [{ protocol: em }, { protocol: moesi }]
