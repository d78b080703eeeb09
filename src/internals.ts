// For the project's own tools and tests, which need the built code's speed. The package does not export it.
export { verifyWith } from './check/search/verify.ts';
export { stressWith } from './check/stress/stress.ts';
export { PROTOCOLS } from './coherence/registry.ts';
export { designOf } from './machine/design.ts';
export { runSimulation } from './machine/simulate.ts';
export { runNetworkSweep } from './study/network/sweep.ts';
export { paperTables } from './study/report/tables.ts';
export { openStudy } from './study/study-file.ts';
export { runSweep } from './study/sweep.ts';
