/** Seeded upsets that a correct program must survive. Each call is a fresh draw. */
export interface Disturbance {
  /** For how many cycles to stall before an access; mostly 0. */
  stallCycles(): number;
  /** For how many cycles to be preempted before an access; mostly 0. */
  preemptionCycles(): number;
  storeHoldCycles(): number;
  failsConditional(): boolean;
  /** In an out-of-order core: for how long an access is kept from issuing, and whether a prediction is turned round. */
  issueHoldCycles(): number;
  guessesWrong(): boolean;
}
