/* Lays the program out in the regions ROM and RAM, which memory.ld defines. */
INCLUDE memory.ld
ENTRY(_start)

SECTIONS {
  .text : {
    *(.text .text.*)
    . = ALIGN(4);
  } > ROM

  /* GCC marks the lists of constructors as writable, which they need not be. */
  .rodata (READONLY) : {
    *(.rodata .rodata.*)
    . = ALIGN(4);
    __constructors_start = .;
    KEEP(*(.preinit_array))
    KEEP(*(SORT_BY_INIT_PRIORITY(.init_array.*) SORT_BY_INIT_PRIORITY(.ctors.*)))
    KEEP(*(.init_array .ctors))
    __constructors_end = .;
    __destructors_start = .;
    KEEP(*(SORT_BY_INIT_PRIORITY(.fini_array.*) SORT_BY_INIT_PRIORITY(.dtors.*)))
    KEEP(*(.fini_array .dtors))
    __destructors_end = .;
  } > ROM

  /* The stack comes first and grows down, away from the variables and the heap. On a chip there is no memory below it,
     so fr80 reports an overflow at the instruction that causes it. */
  .stack (NOLOAD) : {
    KEEP(*(.stack))
    . = ALIGN(4);
    __stack_top = .;
  } > RAM

  .data : ALIGN(4) {
    __data_start = .;
    *(.data .data.*)
    . = ALIGN(4);
    __data_end = .;
  } > RAM AT > ROM
  __data_image = LOADADDR(.data);

  .bss (NOLOAD) : {
    __bss_start = .;
    *(.bss .bss.* COMMON)
    . = ALIGN(8);
    __bss_end = .;
  } > RAM AT > RAM

  /* The heap has all the RAM that is left. */
  __heap_start = __bss_end;
  __heap_end = ORIGIN(RAM) + LENGTH(RAM);

  /DISCARD/ : { *(.eh_frame) }
}
