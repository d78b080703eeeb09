import { simulate } from '../../dist/index.js';
import { assemble } from './programs.js';

/** Runs assembly on one core, and gives its result with the final a0 to a5 as `a`. s0 points at 8 KiB of data. */
export async function runAssembly(text, options = {}, flags = []) {
  const report = [0, 1, 2, 3, 4, 5].map((index) => `sd a${index}, ${8 * index}(t0)`).join('; ');
  const program = assemble(
    `lla s0, data\n${text}\nlla t0, report; ${report}; li a0, 1; mv a1, t0; li a2, 48; li a7, 64; ecall; li a0, 0; li a7, 93; ecall
     .data; .balign 4096; data: .zero 8192; report: .zero 48`,
    flags,
  );
  let a = [];
  const onStdout = (bytes) => {
    a = [...new BigInt64Array(Uint8Array.from(bytes).buffer)];
  };
  return { ...(await simulate({ program, cores: 1, maxCycles: 1e8, onStdout, ...options })), a };
}
