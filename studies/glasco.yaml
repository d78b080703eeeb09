version: 1
name: Glasco's update protocols
description: >-
  The report measures nothing, so the workloads are ours, and the claims follow from its description. Updates take one
  step except where a row says two phases. Every machine has the same write buffers.
preset: glasco
cores: [16, 64]
settings: { update.order: paper, core.writeBuffer: rc3 }
protocols:
  - write-invalidate
  - update-cd
  - update-dd
  - { name: cd-two-phase, protocol: update-cd, settings: { update.order: two-phase } }
  - { name: dd-two-phase, protocol: update-dd, settings: { update.order: two-phase } }
  - { name: cd-small-buffers, protocol: update-cd, settings: { update.requestEntries: 1, update.timeoutCycles: 20 } }
programs:
  - { program: producer-consumer, args: -s 10 }
  - { program: ocean, args: -n 64 -s 1, cores: [16] }
  - { program: migratory, args: -n 16 -s 4, cores: [16] }
  - { program: barrier, args: -k sense -n 10 }

paper:
  citation: Glasco, Delagi and Flynn, "Design and Validation of Update-Based Cache Coherence Protocols".
  figures:
    - {
        name: "CD-UP's time over write-invalidate's, producer-consumer",
        program: producer-consumer,
        protocol: update-cd,
        over: { protocol: write-invalidate },
      }
    - { name: "The same, Ocean", program: ocean, protocol: update-cd, over: { protocol: write-invalidate } }
    - { name: "The same, migratory", program: migratory, protocol: update-cd, over: { protocol: write-invalidate } }
    - {
        name: "DD-UP's, producer-consumer",
        program: producer-consumer,
        protocol: update-dd,
        over: { protocol: write-invalidate },
      }
    - { name: "The same, Ocean", program: ocean, protocol: update-dd, over: { protocol: write-invalidate } }
    - { name: "The same, migratory", program: migratory, protocol: update-dd, over: { protocol: write-invalidate } }
    - {
        name: "CD-UP's time in two phases over one, producer-consumer",
        program: producer-consumer,
        protocol: cd-two-phase,
        over: { protocol: update-cd },
      }
    - { name: "The same, Ocean", program: ocean, protocol: cd-two-phase, over: { protocol: update-cd } }
    - { name: "The same, migratory", program: migratory, protocol: cd-two-phase, over: { protocol: update-cd } }
    - {
        name: "DD-UP's, producer-consumer",
        program: producer-consumer,
        protocol: dd-two-phase,
        over: { protocol: update-dd },
      }
    - { name: "The same, Ocean", program: ocean, protocol: dd-two-phase, over: { protocol: update-dd } }
    - { name: "The same, migratory", program: migratory, protocol: dd-two-phase, over: { protocol: update-dd } }
    - {
        name: "Section 3, requests sent back with buffers of 128 words",
        program: producer-consumer,
        protocol: update-cd,
        metric: messages.exception,
        paper: { 16: 0, 64: 0 },
      }
    - {
        name: "The same with buffers of one request",
        program: producer-consumer,
        protocol: cd-small-buffers,
        metric: messages.exception,
      }
  rankings:
    - claim: Updates remove the misses of consumers
      program: producer-consumer
      metric: l1d.missesByCause.sharing
      cores: [16, 64]
      ascending: [{ protocol: update-cd }, { protocol: write-invalidate }]
    - claim: They are faster for producers and consumers
      program: producer-consumer
      cores: [16, 64]
      ascending: [{ protocol: update-cd }, { protocol: write-invalidate }]
      note: >-
        Not on 64 cores, where the barriers take most of the time. Every arrival is an AMO on a line that all share, and
        updates 63 copies.
    - claim: They are slower for migratory data
      program: migratory
      cores: [16]
      ascending: [{ protocol: write-invalidate }, { protocol: update-cd }]
    - claim: A list needs one acknowledgement where the map needs one for each copy
      program: migratory
      metric: messages.updateAck
      cores: [16]
      ascending: [{ protocol: update-dd }, { protocol: update-cd }]
    - claim: A list is slow to update a line that all share
      program: barrier
      cores: [16, 64]
      ascending: [{ protocol: update-cd }, { protocol: update-dd }]
      note: >-
        One update is slow down a list, but a barrier's arrivals follow each other down it, and each is acknowledged
        once. The map's home must send every copy of each through its one port.
    - claim: Small buffers need the recovery that large ones do not
      program: producer-consumer
      metric: messages.exception
      cores: [16, 64]
      ascending: [{ protocol: update-cd }, { protocol: cd-small-buffers }]
