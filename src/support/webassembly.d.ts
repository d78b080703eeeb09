// TypeScript declares WebAssembly only among the browser's globals, which would hide mistakes in a Node program.
declare namespace WebAssembly {
  class Memory {
    constructor(descriptor: { initial: number; maximum: number; shared: true });
    readonly buffer: SharedArrayBuffer;
    grow(pages: number): void;
  }

  class Table {
    constructor(descriptor: { initial: number; element: 'anyfunc' });
    set(index: number, value: unknown): void;
  }

  class Module {
    constructor(bytes: Uint8Array);
  }

  class Instance {
    constructor(module: Module, imports: Record<string, Record<string, unknown>>);
    readonly exports: Record<string, unknown>;
  }
}
