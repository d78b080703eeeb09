version: 1
name: Static virtual channels
description: Static against dynamic allocation of virtual channels, at high load. The paper's H.264 flows are not published, so an invented stand-in takes their place.
preset: bsor
packetFlits: 8
selfTraffic: false
loads: [0.6]
traffic:
  - transpose
  - bitcomp
  - shuffle
  - { name: h264-stand-in, flows: flows/h264-stand-in.csv }
  - { name: two-links, flows: flows/two-links.csv, mesh: 5x2, loads: [0.4], routings: [xy, xy-static] }
routings:
  - { routing: xy, vcs: [2, 4] }
  - { name: xy-static, routing: xy, vcs: [2, 4], vcAllocation: static }
  - { routing: yx, vcs: [2] }
  - { name: yx-static, routing: yx, vcs: [2], vcAllocation: static }
  - { routing: romm, vcs: [4, 8], fixedRoutes: true }
  - { name: romm-static, routing: romm, vcs: [4, 8], vcAllocation: static }
  - { routing: valiant, vcs: [4, 8], fixedRoutes: true }
  - { name: valiant-static, routing: valiant, vcs: [4, 8], vcAllocation: static }
  - { routing: bsorm, vcs: [4, 8] }
  - { name: bsorm-static, routing: bsorm, vcs: [4, 8], vcAllocation: static }

paper:
  citation: Shim and others, "Static Virtual Channel Allocation in Oblivious Routing".
  figures:
    - {
        name: "Figure 2, flits a cycle, dynamic, A",
        routing: xy,
        vcs: 4,
        metric: flows.0.accepted,
        traffic: [two-links],
        paper: { two-links: 0.3234 },
        note: "B's stalled packets fill the first link's channels and hold A back, here a little less than in the paper, which gives no positions or arbiters.",
      }
    - {
        name: "Figure 2, flits a cycle, dynamic, B",
        routing: xy,
        vcs: 4,
        metric: flows.1.accepted,
        traffic: [two-links],
        paper: { two-links: 0.3146 },
      }
    - {
        name: "Figure 2, flits a cycle, dynamic, C",
        routing: xy,
        vcs: 4,
        metric: flows.2.accepted,
        traffic: [two-links],
        paper: { two-links: 0.3365 },
      }
    - {
        name: "Figure 2, flits a cycle, dynamic, D",
        routing: xy,
        vcs: 4,
        metric: flows.3.accepted,
        traffic: [two-links],
        paper: { two-links: 0.3488 },
      }
    - {
        name: "Figure 2, flits a cycle, static, A",
        routing: xy-static,
        vcs: 4,
        metric: flows.0.accepted,
        traffic: [two-links],
        paper: { two-links: 0.6681 },
      }
    - {
        name: "Figure 2, flits a cycle, static, B",
        routing: xy-static,
        vcs: 4,
        metric: flows.1.accepted,
        traffic: [two-links],
        paper: { two-links: 0.3319 },
      }
    - {
        name: "Figure 2, flits a cycle, static, C",
        routing: xy-static,
        vcs: 4,
        metric: flows.2.accepted,
        traffic: [two-links],
        paper: { two-links: 0.3332 },
      }
    - {
        name: "Figure 2, flits a cycle, static, D",
        routing: xy-static,
        vcs: 4,
        metric: flows.3.accepted,
        traffic: [two-links],
        paper: { two-links: 0.3349 },
      }
  rankings:
    - claim: Static equals or beats dynamic, XY, 2 VCs
      traffic: &all [transpose, bitcomp, shuffle, h264-stand-in]
      vcs: 2
      ascending: [{ routing: xy }, { routing: xy-static }]
      within: 0.02
    - claim: Static equals or beats dynamic, YX, 2 VCs
      traffic: *all
      vcs: 2
      ascending: [{ routing: yx }, { routing: yx-static }]
      within: 0.02
    - claim: Static equals or beats dynamic, ROMM, 4 VCs
      traffic: *all
      vcs: 4
      ascending: [{ routing: romm }, { routing: romm-static }]
      within: 0.02
    - claim: Static equals or beats dynamic, ROMM, 8 VCs
      traffic: *all
      vcs: 8
      ascending: [{ routing: romm }, { routing: romm-static }]
      within: 0.02
    - claim: Static equals or beats dynamic, Valiant, 4 VCs
      traffic: *all
      vcs: 4
      ascending: [{ routing: valiant }, { routing: valiant-static }]
      within: 0.02
    - claim: Static equals or beats dynamic, Valiant, 8 VCs
      traffic: *all
      vcs: 8
      ascending: [{ routing: valiant }, { routing: valiant-static }]
      within: 0.02
    - claim: Static equals or beats dynamic, BSORM, 4 VCs
      traffic: *all
      vcs: 4
      ascending: [{ routing: bsorm }, { routing: bsorm-static }]
      within: 0.02
    - claim: Static equals or beats dynamic, BSORM, 8 VCs
      traffic: *all
      vcs: 8
      ascending: [{ routing: bsorm }, { routing: bsorm-static }]
      within: 0.02
    - claim: BSORM equals or beats XY, 4 static VCs
      traffic: *all
      vcs: 4
      ascending: [{ routing: xy-static }, { routing: bsorm-static }]
      within: 0.02
      note: It leads except on bit-complement, where XY's channel load is already the least possible and BSORM comes within 3% of it.
