// Mutants that change what a protocol does and leave it correct, so that no checker can object to them.

/** A pattern for `protocol: mutant`, and the reason. */
export const SURVIVORS = [];
