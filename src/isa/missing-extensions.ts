// Recognises the instructions of extensions that are not implemented, so that a SIGILL can say which it met.
import { isCompressed } from './compressed.ts';
import { toBitPattern } from './decoder.ts';

const VECTOR = 'the V (vector) extension';
const HALF = 'the Zfh (half-precision) extension';
const QUAD = 'the Q (quad-precision) extension';
const ZFA = 'the Zfa extension';
const CRYPTO = 'the Zk (scalar cryptography) extensions';
export const PRIVILEGED_ARCHITECTURE = 'the privileged architecture';

const KNOWN: readonly (readonly [encoding: string, extension: string])[] = [
  ['....... ..... ..... ... ..... 1010111', VECTOR],
  ['....... ..... ..... ... ..... 1110111', VECTOR],
  ['....... ..... ..... 001 ..... 0.00111', HALF],
  ['....... ..... ..... 100 ..... 0.00111', QUAD],
  ['....... ..... ..... ... ..... 0.00111', VECTOR],
  ['0000000 01... ..... ... ..... 1110011', VECTOR],
  ['1100001 000.. ..... ... ..... 1110011', VECTOR],
  ['.....10 ..... ..... ... ..... 1010011', HALF],
  ['.....10 ..... ..... ... ..... 100..11', HALF],
  ['010000. 00010 ..... ... ..... 1010011', HALF],
  ['.....11 ..... ..... ... ..... 1010011', QUAD],
  ['.....11 ..... ..... ... ..... 100..11', QUAD],
  ['010000. 00011 ..... ... ..... 1010011', QUAD],
  ['111100. 00001 ..... 000 ..... 1010011', ZFA],
  ['001010. ..... ..... 01. ..... 1010011', ZFA],
  ['010000. 0010. ..... ... ..... 1010011', ZFA],
  ['101000. ..... ..... 10. ..... 1010011', ZFA],
  ['1100001 01000 ..... 001 ..... 1010011', ZFA],
  ['0000101 ..... ..... 0.. ..... 0110011', 'the Zbc (carry-less multiplication) extension'],
  ['0000100 ..... ..... 1.. ..... 011.011', 'the Zbkb extension'],
  ['0110100 00111 ..... 101 ..... 0010011', 'the Zbkb extension'],
  ['0010100 ..... ..... ... ..... 0110011', 'the Zbkx extension'],
  ['..11... ..... ..... 000 ..... 0110011', CRYPTO],
  ['00.1000 ..... ..... 001 ..... 0010011', CRYPTO],
  ['0000000 00100 ..... 010 00000 0001111', 'the Zicboz extension'],
  ['0000000 000.. ..... 010 00000 0001111', 'the Zicbom extension'],
  ['00101.. ..... ..... ... ..... 0101111', 'the Zacas (compare-and-swap) extension'],
  ['....... ..... ..... 00. ..... 0101111', 'the Zabha (byte and halfword atomics) extension'],
  ['0000000 .1101 00000 000 00000 1110011', 'the Zawrs extension'],
  ['1.00... ..... ..... 100 ..... 1110011', 'the Zimop extension'],
  ['...1... ..... ..... ... ..... 1110011', PRIVILEGED_ARCHITECTURE],
  ['..1.... ..... ..... ... ..... 1110011', PRIVILEGED_ARCHITECTURE],
  ['....... ..... ..... ... ..... 0.01011', 'a vendor’s custom extension'],
  ['....... ..... ..... ... ..... 1.11011', 'a vendor’s custom extension'],
];

const KNOWN_COMPRESSED: typeof KNOWN = [
  ['100 ... ... .. ... 00', 'the Zcb extension'],
  ['100 111 ... 1. ... 01', 'the Zcb extension'],
  ['011 0 0...1 00000 01', 'the Zcmop extension'],
];

export function missingExtension(bits: number): string | undefined {
  const matches = ([encoding]: (typeof KNOWN)[number]): boolean => {
    const { mask, match } = toBitPattern(encoding);
    return (bits & mask) === match;
  };
  return (isCompressed(bits) ? KNOWN_COMPRESSED : KNOWN).find(matches)?.[1];
}
