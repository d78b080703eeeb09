// Says what a file is when it is not a program that can be run.

const COMPILER = 'riscv64-linux-gnu-gcc';
export const compileCommand = (source = 'program.c', compiler = COMPILER): string =>
  `\`${compiler} -O2 -static -pthread ${source} -o program\``;

const ELF_HEADER_BYTES = 64;
const RISC_V = 243;
const MACHINES: Record<number, string> = {
  3: '32-bit x86',
  8: 'MIPS',
  20: 'PowerPC',
  21: 'PowerPC',
  22: 'IBM Z',
  40: '32-bit Arm',
  62: 'x86-64',
  183: 'AArch64',
  258: 'LoongArch',
};

const SIGNATURES: readonly (readonly [RegExp, string])[] = [
  [/^!<arch>\n/, 'a static library'],
  [/^MZ/, 'a Windows program'],
  [/^(\xcf\xfa\xed\xfe|\xca\xfe\xba\xbe)/, 'a macOS program'],
  [/^(.\x8b|PK|\xfd7zXZ|BZh)/, 'a compressed archive'],
];

function describeOther(path: string, file: Buffer): string {
  const start = file.toString('latin1', 0, 4096);
  if (file.length === 0) return `is empty; build a program with ${compileCommand()}`;
  if (start.startsWith('#!')) {
    return `is a shell script or another script, not an ELF program; run the RISC-V binary that it starts, built with ${compileCommand()}`;
  }
  if (/\.(cc|cpp|cxx)$/.test(path))
    return `is C++ source; compile it with ${compileCommand(path, 'riscv64-linux-gnu-g++')}`;
  if (/\.c$/.test(path) || /^\s*#\s*include\b|\bint\s+main\s*\(/m.test(start)) {
    return `is C source; compile it with ${compileCommand(path)}`;
  }
  const kind = SIGNATURES.find(([signature]) => signature.test(start))?.[1];
  return `is ${kind ? `${kind}, ` : ''}not an ELF program; build one with ${compileCommand()}`;
}

/** The rest of a sentence that begins with the path, or nothing if the header is that of a 64-bit RISC-V program. */
export function describeWrongFile(path: string, file: Buffer): string | undefined {
  if (file.toString('latin1', 0, 4) !== '\x7fELF') return describeOther(path, file);
  const rebuild = `rebuild it with ${compileCommand()}`;
  if (file.length < ELF_HEADER_BYTES)
    return `is a truncated ELF file, of ${file.length} bytes; copy it again, or ${rebuild}`;
  const bigEndian = file[5] === 2;
  const machine = bigEndian ? file.readUInt16BE(18) : file.readUInt16LE(18);
  if (machine !== RISC_V)
    return `is built for ${MACHINES[machine] ?? `ELF machine ${machine}`}, not RISC-V; ${rebuild}`;
  if (file[4] === 1) return `is a 32-bit RISC-V (RV32) program, and only RV64 runs here; ${rebuild}`;
  if (file[4] !== 2 || file[5] !== 1) return `is not a 64-bit little-endian ELF file; ${rebuild}`;
  const type = file.readUInt16LE(16);
  if (type === 1) return `is an object file, not yet linked; link it with ${compileCommand(path)}`;
  if (type === 4) return `is a core dump; run the program that left it, built with ${compileCommand()}`;
  return type === 2 || type === 3 ? undefined : `is a malformed ELF file, of unknown type ${type}; ${rebuild}`;
}
