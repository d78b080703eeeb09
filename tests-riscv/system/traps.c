// Modes, exceptions, delegation, interrupts, counters and the floating-point unit's state.
#include "system.h"

SNIPPET(nothing, "");
SNIPPET(illegal, ".word 0xfffff0f3");
SNIPPET(illegal_compressed, ".half 0x6081, 1");
SNIPPET(breakpoint, "ebreak");
SNIPPET(read_mstatus, "csrr a0, mstatus");
SNIPPET(read_sstatus, "csrr a0, sstatus");
SNIPPET(write_hartid, "csrw mhartid, a0");
SNIPPET(read_unknown, "csrr a0, 0x5c0");
SNIPPET(read_satp, "csrr a0, satp");
SNIPPET(do_mret, "mret");
SNIPPET(do_sret, "lla t0, 1f\n csrw sepc, t0\n sret\n 1:");
SNIPPET(do_wfi, "wfi");
SNIPPET(do_sfence, "sfence.vma");
SNIPPET(read_cycle, "rdcycle t0");
SNIPPET(read_time, "rdtime t0");
SNIPPET(read_instret, "rdinstret t0");
SNIPPET(read_stimecmp, "csrr a0, 0x14d");
SNIPPET(float_move, "fmv.d.x ft0, a0");
SNIPPET(float_flags, "frflags a0");
SNIPPET(reserve, "lr.d a0, (a0)");
SNIPPET(spin, "1: j 1b");
SNIPPET(enable_and_count, "csrsi mstatus, 8\n addi a0, a0, 1");
SNIPPET(report_scause, "csrr a0, scause");
SNIPPET(vectors, ".option push\n.option norvc\n.rept 12\n jal a0, 1f\n.endr\n1: lla t0, vectors\n sub a0, a0, t0\n.option pop");

static void exceptions(void) {
  static long word;
  for (long mode = USER; mode <= MACHINE; mode += 1 + mode) {
    attempt("ecall", mode, nothing, 7, 0);
    attempt("illegal", mode, illegal, 0, 0);
    attempt("sstatus", mode, read_sstatus, 0, 0);
    if (mode == MACHINE) break;
    attempt("mstatus", mode, read_mstatus, 0, 0);
    attempt("mret", mode, do_mret, 0, 0);
    attempt("sret", mode, do_sret, 0, 0);
    attempt("sfence.vma", mode, do_sfence, 0, 0);
  }
  attempt("compressed", USER, illegal_compressed, 0, 0);
  enter(0, 0, breakpoint, USER);
  SHOW(CSR(mcause));
  attempt("read-only", MACHINE, write_hartid, 0, 0);
  attempt("unknown", MACHINE, read_unknown, 0, 0);
  attempt("misaligned LR", MACHINE, reserve, (long)&word + 1, 0);
  attempt("load of nothing", MACHINE, load, 0x18000000, 0);
  attempt("store to nothing", MACHINE, store, 0x18000000, 0);
  attempt("load far away", MACHINE, load, 0x7123456789abcde8, 0);
  enter(0, 0, do_wfi, USER);
  SHOW(CSR(mcause));
  CSR_SET(mstatus, TVM | TW | TSR);
  attempt("satp under TVM", SUPERVISOR, read_satp, 0, 0);
  attempt("sfence.vma under TVM", SUPERVISOR, do_sfence, 0, 0);
  attempt("wfi under TW", SUPERVISOR, do_wfi, 0, 0);
  attempt("sret under TSR", SUPERVISOR, do_sret, 0, 0);
  CSR_CLEAR(mstatus, TVM | TW | TSR);
}

static void delegation(void) {
  CSR_WRITE(stvec, report_scause);
  CSR_WRITE(medeleg, 1 << 2);
  CSR_SET(sstatus, SIE);
  attempt("delegated", USER, illegal, 0, 0);
  SHOW(CSR(sstatus) & (SIE | SPIE | SPP));
  SHOW(CSR(sepc) - (long)illegal);
  SHOW(CSR(stval));
  attempt("delegated within", SUPERVISOR, illegal, 0, 0);
  SHOW(CSR(sstatus) & (SIE | SPIE | SPP));
  attempt("never from above", MACHINE, illegal, 0, 0);
  CSR_WRITE(medeleg, 0);
}

static void interrupts(void) {
  MTIMECMP[0] = -1;
  CSR_WRITE(mie, SSI | MSI | STI | MTI | SEI);
  CSR_WRITE(mip, SSI);
  CSR_CLEAR(mstatus, MPIE);
  attempt("masked", MACHINE, nothing, 0, 0);
  CSR_CLEAR(mstatus, MPIE);
  attempt("taken at once", MACHINE, enable_and_count, 0, 0);
  attempt("never masked from below", SUPERVISOR, nothing, 0, 0);
  CSR_WRITE(mideleg, SSI | STI | SEI);
  SHOW(CSR(sip));
  attempt("masked in supervisor mode", SUPERVISOR, nothing, 0, 0);
  CSR_WRITE(stvec, (long)vectors | 1);
  attempt("vectored", USER, spin, 0, 0);
  MSIP[0] = 1;
  attempt("machine mode first", USER, spin, 0, 0);
  MSIP[0] = 0;
  CSR_WRITE(mip, 0);

  uint64_t deadline = MTIME + 200;
  MTIMECMP[0] = deadline;
  attempt("timer", USER, spin, 0, 0);
  SHOW(MTIME >= deadline);
  MTIMECMP[0] = deadline = MTIME + 20000;
  while (!(CSR(mip) & MTI)) __asm__ volatile("wfi");
  SHOW(MTIME >= deadline);
  MTIMECMP[0] = -1;
  SHOW(CSR(mip));

  attempt("stimecmp unasked", SUPERVISOR, read_stimecmp, 0, 0);
  CSR_WRITE(mcounteren, 2);
  CSR_WRITE(0x30a, 1UL << 63);
  CSR_WRITE(0x14d, MTIME + 200);
  attempt("supervisor timer", USER, spin, 0, 0);
  CSR_WRITE(0x14d, -1);
  SHOW(CSR(mip));
  attempt("stimecmp", SUPERVISOR, read_stimecmp, 0, 0);
  CSR_WRITE(mie, 0);
}

static void counters(void) {
  for (long enables = 0; enables < 4; enables++) {
    CSR_WRITE(mcounteren, enables & 1 ? 7 : 2);
    CSR_WRITE(scounteren, enables & 2 ? 7 : 1);
    attempt("cycle", SUPERVISOR, read_cycle, 0, 0);
    attempt("time", USER, read_time, 0, 0);
    attempt("instret", USER, read_instret, 0, 0);
  }
  CSR_WRITE(minstret, 1L << 50);
  SHOW(CSR(minstret) >> 48);
  CSR_WRITE(mcountinhibit, 5);
  long cycle = CSR(mcycle), instret = CSR(minstret);
  SHOW(CSR(mcycle) - cycle + CSR(minstret) - instret);
  CSR_WRITE(mcountinhibit, 0);
}

static void floats(void) {
  CSR_CLEAR(mstatus, FS);
  attempt("off", USER, float_move, 1, 0);
  attempt("flags while off", MACHINE, float_flags, 0, 0);
  CSR_SET(mstatus, 2 << 13);
  attempt("flags", USER, float_flags, 0, 0);
  SHOW(CSR(sstatus) & (FS | 1UL << 63));
  attempt("on", USER, float_move, 1, 0);
  SHOW(CSR(sstatus) & (FS | 1UL << 63));
}

int main(int hart, int harts __attribute__((unused))) {
  if (hart != 0) return 0;
  allow_all_memory();
  exceptions();
  delegation();
  interrupts();
  counters();
  floats();
  return 0;
}
