/** Strongest first. Under `non-atomic`, stores reach harts at different times. */
export const MEMORY_MODELS = ['sc', 'tso', 'rvwmo', 'non-atomic'] as const;
export type MemoryModel = (typeof MEMORY_MODELS)[number];

/** An `unsafe` machine is deliberately broken. The checks hold it to the model that it pretends to. */
export type Consistency = MemoryModel | 'unsafe';

export function weaker(a: MemoryModel, b: MemoryModel): MemoryModel {
  return MEMORY_MODELS.indexOf(a) > MEMORY_MODELS.indexOf(b) ? a : b;
}
