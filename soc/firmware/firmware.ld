INCLUDE generated/regions.ld
ENTRY(_start)

SECTIONS {
    .text : { KEEP(*(.start)) *(.text .text.* .rodata .rodata.* .srodata .srodata.*) } > rom
    .data : { *(.data .data.* .sdata .sdata.*) } > sram
    .bss (NOLOAD) : ALIGN(4) {
        _bss_start = .;
        *(.bss .bss.* .sbss .sbss.*)
        _bss_end = ALIGN(4);
    } > sram
    /DISCARD/ : { *(.eh_frame .eh_frame_hdr) }
}

_stack_top = ORIGIN(sram) + LENGTH(sram);
ASSERT(SIZEOF(.data) == 0, "start.S copies no initialised data")
