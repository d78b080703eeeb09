/* gp reaches all the constants, and nothing that can be written. */
ENTRY(_start)

SECTIONS {
  .text 0x10000 + SIZEOF_HEADERS : { *(.text .text.*) }
  .rodata 0x40000 : {
    constants = .;
    /* The linker keeps clear of the very edge of that reach. */
    . += 256;
    *(.rodata .rodata.* .srodata .srodata.*)
  }
  .tbss 0x50000 : { *(.tbss .tbss.*) }
  .data 0x50000 : { *(.data .data.* .sdata .sdata.*) }
  .bss : { *(.bss .bss.* .sbss .sbss.*) }
  __global_pointer$ = constants + 2048;
}

constant_bytes = SIZEOF(.rodata);
replica_bytes = SIZEOF(.tbss);
ASSERT(constant_bytes <= 4096, "a worker's copy would not have all the constants")
