/** Strongest first. Under `non-atomic`, stores reach harts at different times; `unsafe` is deliberately broken. */
const CONSISTENCY_MODELS = ['sc', 'tso', 'rvwmo', 'non-atomic', 'unsafe'] as const;
export type Consistency = (typeof CONSISTENCY_MODELS)[number];

export function weaker(a: Consistency, b: Consistency): Consistency {
  return CONSISTENCY_MODELS.indexOf(a) > CONSISTENCY_MODELS.indexOf(b) ? a : b;
}
