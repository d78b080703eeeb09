version: 1
name: Snooping
description: The textbook measures nothing, so the workloads are ours, and the claims follow from its description.
cores: [4, 16]
protocols: [snoop-invalidate, update-write-through, update-write-back, mesi]
programs:
  - { program: producer-consumer, args: -n 128 -s 20 }
  - { program: migratory, args: -s 4 }
  - { program: ocean, args: -n 64 -s 1 }
  - { program: radix, args: -n 16384, cores: [4, 16, 64], protocols: [snoop-invalidate, update-write-back, mesi] }
  # With private L2s, memory is DRAM itself.
  - { name: private, program: producer-consumer, args: -n 128 -s 20, settings: { l2.sharing: private } }

paper:
  citation: El-Rewini and Abd-El-Barr, "Advanced Computer Architecture and Parallel Processing", chapter 4.
  figures:
    - {
        name: "Write-back update's time over invalidation's, producer-consumer",
        program: producer-consumer,
        protocol: update-write-back,
        over: { protocol: snoop-invalidate },
      }
    - {
        name: "The same, migratory",
        program: migratory,
        protocol: update-write-back,
        over: { protocol: snoop-invalidate },
      }
    - { name: "The same, ocean", program: ocean, protocol: update-write-back, over: { protocol: snoop-invalidate } }
    - { name: "The same, radix", program: radix, protocol: update-write-back, over: { protocol: snoop-invalidate } }
    - {
        name: "Its flits on the bus, producer-consumer",
        program: producer-consumer,
        protocol: update-write-back,
        metric: network.flits,
        over: { protocol: snoop-invalidate },
      }
    - {
        name: "The same, migratory",
        program: migratory,
        protocol: update-write-back,
        metric: network.flits,
        over: { protocol: snoop-invalidate },
      }
    - {
        name: "The same, ocean",
        program: ocean,
        protocol: update-write-back,
        metric: network.flits,
        over: { protocol: snoop-invalidate },
      }
    - {
        name: "The same, radix",
        program: radix,
        protocol: update-write-back,
        metric: network.flits,
        over: { protocol: snoop-invalidate },
      }
    - {
        name: "The bus's time over the mesh's under MESI, radix",
        program: radix,
        protocol: snoop-invalidate,
        over: { protocol: mesi },
      }
  rankings:
    - claim: Updates remove the misses of consumers on a bus
      program: producer-consumer
      metric: l1d.missesByCause.sharing
      cores: [4, 16]
      ascending: [{ protocol: update-write-back }, { protocol: snoop-invalidate }]
    - claim: They take less of the bus for producers and consumers
      program: producer-consumer
      metric: network.flits
      cores: [4, 16]
      ascending: [{ protocol: update-write-back }, { protocol: snoop-invalidate }]
    - claim: They are faster for those
      program: producer-consumer
      cores: [4, 16]
      ascending: [{ protocol: update-write-back }, { protocol: snoop-invalidate }]
    - claim: Write-back spares memory the writes of write-through
      program: private
      metric: dram.writes
      cores: [4, 16]
      ascending: [{ protocol: update-write-back }, { protocol: update-write-through }]
    - claim: The two take the same time
      program: ocean
      cores: [4, 16]
      equal: [{ protocol: update-write-back }, { protocol: update-write-through }]
      within: 0.02
    - claim: A bus does not scale as a mesh does
      program: radix
      cores: [64]
      ascending: [{ protocol: mesi }, { protocol: snoop-invalidate }]
