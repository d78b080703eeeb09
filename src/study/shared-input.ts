import type { GuestOptions } from '../machine/options.ts';

/** Gives every run the same standard input, reading its source only as far as some guest does. */
export class SharedInput {
  private readonly chunks: Promise<Uint8Array | undefined>[] = [];
  private readonly source: AsyncIterator<Uint8Array>;

  constructor(stdin: GuestOptions['stdin'] = '') {
    this.source = (async function* () {
      if (typeof stdin === 'string' || stdin instanceof Uint8Array) yield Buffer.from(stdin);
      else yield* stdin;
    })();
  }

  /** Nothing at the end. Each reader asks for the chunks in order. */
  readonly chunk = (index: number): Promise<Uint8Array | undefined> => {
    this.chunks[index] ??= this.source.next().then(({ done, value }) => (done ? undefined : value));
    return this.chunks[index];
  };
}

export async function* readChunks(chunk: SharedInput['chunk']): AsyncIterable<Uint8Array> {
  for (let index = 0, bytes = await chunk(0); bytes; bytes = await chunk(++index)) yield bytes;
}
