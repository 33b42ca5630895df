// The program that stands in for the boot ROM. Fujitsu's is not public, and chapter 38 is missing from our copy of the
// manual, so the protocol is the one that two open flash programmers speak: docs/host/serial-boot.md.
// Chosen:
// - It uses serial channel 0, whose output is on P75, and no RAM, so that a second stage may go anywhere.
// - A command is acknowledged before its arguments. One programmer waits for that, and the other does not mind.
// - A burst of probes gets one answer, and a probe after a pause gets another.
// - A second stage starts with the stack at the end of RAM. If it returns, commands are taken again.

/** The registers that the program uses. A chip file may have moved them. */
export const ROM_REGISTERS = ['SCR0', 'SMR0', 'SSR0', 'RDR0', 'BGR10', 'BGR00', 'ADCHE', 'PFR7', 'EPFR6'];

/** It also needs RAM_END defined. Subroutines call one another at most two deep, and keep the outer RP in R11. */
export const ROM_SOURCE = `
        .equ    PCLK_HERTZ, 500000      ; after a reset, with a 4 MHz crystal
        .equ    RDRF, 4
        .equ    TDRE, 2
        .equ    TBI, 1

        .macro  setb register, value
        ldi:20  #\\register, r1
        ldi:8   #\\value, r0
        stb     r0, @r1
        .endm

        .macro  answer value
        ldi:8   #\\value, r4
        call    put
        .endm

        .macro  when value, label
        ldi:8   #\\value, r0
        cmp     r0, r4
        beq     \\label
        .endm

_start: ldi:20  #ADCHE, r1              ; P75 and P76 become SOUT0 and SIN0
        ldi:32  #0xFFFF9F, r0
        st      r0, @r1
        setb    EPFR6, 0x20
        setb    PFR7, 0x20
        setb    SMR0, 0x01              ; a UART with 8 data bits, no parity and 1 stop bit
        setb    BGR00, PCLK_HERTZ/9600-1
        setb    SCR0, 0x03
        ldi:8   #0, r10                 ; the sum of the last transfer

wait:   call    get
examine:
        when    0x56, probe
        cmp     #1, r4
        bne     unknown
prefix: answer  0xF1
        call    get
        when    1, prefix
        when    2, read
        when    3, write
        when    4, run
        when    5, sum
        when    6, rate
        when    0x56, probe
unknown:
        bra     wait

probe:  answer  0x46
1:      ldi:20  #2500, r3               ; some ten frames at 9600 bit/s
        ldi:20  #SSR0, r1
2:      btstl   #RDRF, @r1
        bne     3f
        add2    #-1, r3
        bne     2b
        bra     wait
3:      call    get
        when    0x56, 1b
        bra     examine

write:  answer  0x83
        call    get_address
        mov     r5, r8
        call    get_size
        ldi:8   #0, r10
1:      add2    #-1, r5
        bn      put_sum
        call    get
        stb     r4, @r8
        add     r4, r10
        add     #1, r8
        bra     1b

read:   answer  0x82
        call    get_address
        mov     r5, r8
        call    get_size
        ldi:8   #0, r10
1:      add2    #-1, r5
        bn      put_sum
        ldub    @r8, r4
        call    put
        add     r4, r10
        add     #1, r8
        bra     1b

sum:    answer  0x84
put_sum:
        mov     r10, r4
        call    put
        lsr     #8, r4
        call    put
        bra     wait

run:    answer  0x84
        call    get_address
        call    drain
        ldi:32  #RAM_END, sp
        call    @r5
        bra     wait

rate:   answer  0x86
        call    get_address
        call    drain
        ldi:20  #PCLK_HERTZ, r0
        mov     r0, mdl
        div0u   r5
        .rept   32
        div1    r5
        .endr
        mov     mdl, r0
        cmp     #2, r0                  ; the divisor is 2 at least, and has 15 bits
        bc      1f
        add2    #-1, r0
        ldi:20  #0x7FFF, r1
        cmp     r1, r0
        bhi     1f
        ldi:20  #BGR00, r1
        stb     r0, @r1
        lsr     #8, r0
        ldi:20  #BGR10, r1
        stb     r0, @r1
        bra     2f
1:
bad_rate:
        nop
2:      ldi:20  #wait, r0
        jmp     @r0

; Each returns a little-endian number in R5.
get_address:
        ldi:8   #32, r6
        bra     1f
get_size:
        ldi:8   #16, r6
1:      mov     rp, r11
        ldi:8   #0, r5
        ldi:8   #0, r7
2:      call    get
        lsl     r7, r4
        or      r4, r5
        add     #8, r7
        cmp     r6, r7
        bne     2b
        jmp     @r11

; Returns the next byte in R4. An error is cleared, since it would stop the receiver.
get:    ldi:20  #SSR0, r1
1:      btstl   #RDRF, @r1
        beq     1b
        ldi:8   #0x80, r0
        stb     r0, @r1
        ldi:20  #RDR0, r1
        lduh    @r1, r4
        extub   r4
        ret

; Sends the low byte of R4.
put:    ldi:20  #SSR0, r1
1:      btstl   #TDRE, @r1
        beq     1b
        ldi:20  #RDR0, r1
        mov     r4, r0
        extub   r0
        sth     r0, @r1
        ret

drain:  ldi:20  #SSR0, r1
1:      btstl   #TBI, @r1
        beq     1b
        ret
`;
