; A stand-in for firmware that was built for a relative of the MB91660: docs/guides/unknown-image.md brings it up. It has its own
; memory map and no reset vector, waits for three status bits, and prints from the handler of vector 68. Every address here
; is made up.
;
;   fr80 run examples/unknown-image/firmware.s --chip-file examples/unknown-image/chip.json

        .equ    UART_STATUS, 0x42       ; bit 3: there is room to send
        .equ    UART_DATA, 0x43
        .equ    TIMER_CONTROL, 0x1B6
        .equ    PLL_CONTROL, 0x48C
        .equ    PLL_STATUS, 0x490       ; bit 5: it has locked
        .equ    CACHE_CONTROL, 0x7002   ; bit 8: a flush is under way
        .equ    TICKS, 0x28000
        .equ    STACK, 0x38000
        .equ    VECTORS, 0x14FC00
        .equ    LAST_TICK, 3

        .org    0x40000
        .ascii  "FW10"                  ; a header, which is not code

__start:
        ldi:20  #STACK, sp
        ldi:32  #VECTORS, r0
        mov     r0, tbr
        ldi:20  #TICKS, r1              ; clears the variables
        ldi:20  #TICKS + 0x400, r2
        ldi:8   #0, r0
1:      st      r0, @r1
        add     #4, r1
        cmp     r2, r1
        bne     1b

        ldi:20  #PLL_CONTROL, r1
        ldi:8   #0x0F, r0
        stb     r0, @r1
        ldi:20  #PLL_STATUS, r1
await_pll:
        btsth   #2, @r1
        beq     await_pll

        ldi:20  #CACHE_CONTROL, r1
        ldi:20  #0x0101, r0
        sth     r0, @r1
        ldi:20  #0x0100, r2
await_cache:
        lduh    @r1, r0
        and     r2, r0
        bne     await_cache

        ldi:20  #banner, r4
        call    print
        ldi:20  #TIMER_CONTROL, r1
        ldi:8   #0x1B, r0
        sth     r0, @r1
        stilm   #31
        orccr   #0x10

; The main loop computes until the last tick, and then stops for good.
        ldi:20  #TICKS, r8
        ldi:8   #1, r9
work:   mov     r9, r0
        lsl     #13, r0
        eor     r0, r9
        mov     r9, r0
        lsr     #7, r0
        eor     r0, r9
        ld      @r8, r0
        cmp     #LAST_TICK, r0
        blt     work
        andccr  #0xEF
        bra     .

on_timer:
        stm0    (r0, r1, r4)
        st      rp, @-sp
        ldi:20  #TICKS, r1
        ld      @r1, r0
        add     #1, r0
        st      r0, @r1
        ldi:20  #tick, r4
        call    print
        ld      @sp+, rp
        ldm0    (r0, r1, r4)
on_others:
        reti

; Sends the string at R4.
print:  ldub    @r4, r0
        cmp     #0, r0
        beq     1f
        ldi:8   #UART_STATUS, r1
await_uart:
        btstl   #8, @r1
        beq     await_uart
        ldi:8   #UART_DATA, r1
        stb     r0, @r1
        add     #1, r4
        bra     print
1:      ret

banner: .asciz  "Started\n"
tick:   .asciz  "tick\n"

        .org    VECTORS + 0x3FC - 4 * 71
        .long   on_others, on_others, on_others
        .long   on_timer                ; vector 68
        .rept   52
        .long   on_others
        .endr
