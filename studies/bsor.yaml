version: 1
name: BSOR
description: Channel loads and throughput of oblivious and bandwidth-sensitive routing. The paper's H.264 flows are not published, so an invented stand-in takes their place, and only rankings can be compared on it.
preset: bsor
packetFlits: 8
selfTraffic: false
loads: [0.6]
traffic:
  - transpose
  - bitcomp
  - shuffle
  - { name: h264-stand-in, flows: flows/h264-stand-in.csv, loads: [0.2, 0.6] }
  - { name: transpose±10%, traffic: transpose, vary: 0.1, routings: [xy, bsor] }
  - { name: transpose±50%, traffic: transpose, vary: 0.5, routings: [xy, bsor] }
routings:
  - { routing: xy, vcs: [1, 2] }
  - { routing: yx, vcs: [1] }
  - { routing: romm, vcs: [2], fixedRoutes: true }
  - { routing: valiant, vcs: [2], fixedRoutes: true }
  - { routing: bsor, vcs: [1, 2] }
  - { routing: bsor2, vcs: [1] }
  - { routing: bsorm, vcs: [2], vcAllocation: static }
  - { name: xy-static, routing: xy, vcs: [8], vcAllocation: static }
  - { name: bsor-static, routing: bsor, vcs: [8], vcAllocation: static }

paper:
  citation: Kinsy and others, "Application-Aware Deadlock-Free Oblivious Routing".
  figures:
    - name: Table 2, maximum channel load in MB/s, XY
      metric: maxChannelLoad
      routing: xy
      paper: { transpose: 175, bitcomp: 100, shuffle: 100 }
      tolerance: 0
    - {
        name: "Table 2, YX",
        routing: yx,
        metric: maxChannelLoad,
        paper: { transpose: 175, bitcomp: 100, shuffle: 100 },
        tolerance: 0,
      }
    - name: Table 2, ROMM
      routing: romm
      metric: maxChannelLoad
      paper: { transpose: 200, bitcomp: 400, shuffle: 150 }
      note: Both this and Valiant's are one random draw, here as in the paper.
    - {
        name: "Table 2, Valiant",
        routing: valiant,
        metric: maxChannelLoad,
        paper: { transpose: 175, bitcomp: 200, shuffle: 200 },
      }
    - {
        name: "Table 2, BSOR",
        routing: bsor,
        metric: maxChannelLoad,
        paper: { transpose: 75, bitcomp: 100, shuffle: 75 },
        tolerance: 0,
      }
    - name: Table 2, BSORM
      routing: bsorm
      metric: maxChannelLoad
      paper: { transpose: 75, bitcomp: 125, shuffle: 75 }
      tolerance: 0.2
      note: On bit-complement it depends on the order of equal demands, which the paper leaves open. 100 is the least possible.
    - { name: "Figure 8, packets a cycle at high load, 1 VC, XY", routing: xy }
    - { name: "Figure 8, BSOR", routing: bsor }
    - { name: "Figure 12, 2 VCs, XY", routing: xy, vcs: 2 }
    - { name: "Figure 12, ROMM", routing: romm }
    - { name: "Figure 12, Valiant", routing: valiant }
    - { name: "Figure 12, BSOR", routing: bsor, vcs: 2 }
    - { name: "Figure 12, BSORM", routing: bsorm }
  rankings:
    - {
        claim: "With 1 VC, BSOR beats XY",
        traffic: [transpose, shuffle],
        ascending: &bsorWins [{ routing: xy }, { routing: bsor }],
      }
    - {
        claim: "With 1 VC, BSOR beats YX",
        traffic: [transpose, shuffle],
        ascending: [{ routing: yx }, { routing: bsor }],
      }
    - { claim: On bit-complement BSOR ties with YX, traffic: [bitcomp], equal: [{ routing: yx }, { routing: bsor }] }
    - { claim: BSOR's lead survives changes of demand, traffic: [transpose±10%, transpose±50%], ascending: *bsorWins }
    - claim: On H.264 BSOR leads at moderate load, by latency
      traffic: [h264-stand-in]
      load: 0.2
      metric: packetLatency
      ascending: [{ routing: bsor }, { routing: xy }]
    - {
        claim: On H.264 BSOR falls behind XY in overload,
        traffic: [h264-stand-in],
        ascending: [{ routing: bsor }, { routing: xy }],
      }
    - claim: On H.264 BSOR2 leads in overload
      traffic: [h264-stand-in]
      ascending: [{ routing: xy }, { routing: bsor2 }]
      note: On the stand-in it recovers little of what BSOR loses. Without the paper's flows, this neither confirms nor refutes it.
    - claim: On H.264 BSOR leads with 8 static VCs
      traffic: [h264-stand-in]
      ascending: [{ routing: xy-static }, { routing: bsor-static }]
      note: Static channels close the gap, but the lead is under 1%.
    - claim: With 2 VCs, BSORM beats BSOR
      traffic: [transpose, shuffle]
      ascending: [{ routing: bsor, vcs: 2 }, { routing: bsorm }]
      note: It does on shuffle. On transpose the two have equal channel loads, and come within 3% of each other.
    - claim: With 2 VCs, BSOR beats BSORM on bit-complement
      traffic: [bitcomp]
      ascending: [{ routing: bsorm }, { routing: bsor, vcs: 2 }]
      note: The paper puts that down to its BSORM's load of 125. Ours is 100, so its static channels win here too.
