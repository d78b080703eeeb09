// Where every hart starts. It enters the firmware with its number in a0 and the device tree in a1, and with a2 at the
// block from which OpenSBI's fw_dynamic learns the next stage.
	.text
	.globl _start
_start:
	lla	t0, boot_parameters
	csrr	a0, mhartid
	ld	a1, 8(t0)
	addi	a2, t0, 16
	ld	t0, 0(t0)
	jr	t0

	// The simulator fills these in: the firmware's entry, the device tree, and the six doublewords of that block.
	.balign	8
	.globl boot_parameters
boot_parameters:
	.zero	64
