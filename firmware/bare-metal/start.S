// Every hart comes here from the boot ROM, with the device tree in a1.
#define STACK_SHIFT 14
#define FLOATS_INITIAL (1 << 13)

	.section .text.start, "ax"
	.globl _start
_start:
	.option push
	.option norelax
	lla	gp, __global_pointer$
	.option pop
	csrr	a0, mhartid
	addi	t0, a0, 1
	slli	t0, t0, STACK_SHIFT
	lla	sp, stacks
	add	sp, sp, t0
	li	t0, FLOATS_INITIAL
	csrs	mstatus, t0
	lla	t0, unexpected
	csrw	mtvec, t0
	tail	start_hart

	.balign	4
unexpected:
	csrr	a0, mcause
	csrr	a1, mepc
	csrr	a2, mtval
	tail	report_trap
