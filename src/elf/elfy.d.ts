declare module 'elfy' {
  interface Header {
    type: string | undefined;
    phoff: number;
    shoff: number;
    flags: number;
    phentsize: number;
    phnum: number;
    shentsize: number;
    shnum: number;
  }

  interface Program {
    type: string | undefined;
    offset: number;
    filesz: number;
    memsz: number;
    flags: { r?: true; w?: true; x?: true };
    data: Buffer;
  }

  interface Section {
    type: string | number;
    link: number;
    data: Buffer;
  }

  class Parser {
    parseHeader(file: Buffer): Header;
    parsePrograms(file: Buffer, header: Header): Program[];
    parseSections(file: Buffer, header: Header): Section[];
  }

  const elfy: { Parser: typeof Parser };
  export default elfy;
}
