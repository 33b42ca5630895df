; A second stage for the boot ROM: it runs from RAM, and programs the flash as program.js tells it to. The protocol is this
; example's own. Numbers are little-endian, as they are for the boot ROM.
;
;   at the start                    it sends "1"
;   "E", address (4)                erases the sector with that address, and sends "K"
;   "W", address (4), size (2), data    programs an even number of bytes, and sends the low byte of their sum as read back
;   "Q"                             sends "K", turns the receiver off, and waits for a reset

        .equ    SCR0, 0x60
        .equ    SSR0, 0x62
        .equ    DATA0, 0x64             ; RDR0 and TDR0
        .equ    RDRF, 4
        .equ    TDRE, 2
        .equ    FCTLR, 0x320
        .equ    FSTR, 0x323
        .equ    READ_MODE, 0x0B00
        .equ    WRITE_MODE, 0x4700      ; FWE, and 16-bit accesses
        .equ    UNLOCK1, 0x81554
        .equ    UNLOCK2, 0x80AA8

        .macro  put register, value
        ldi:20  #\register, r12
        ldi:20  #\value, r0
        sth     r0, @r12
        .endm

        .macro  unlock
        put     UNLOCK1, 0xAA
        put     UNLOCK2, 0x55
        .endm

        .macro  when letter, label
        ldi:8   #\letter, r0
        cmp     r0, r4
        beq     \label
        .endm

        .org    0x34000
_start: ldi:8   #'1', r4
answer: call    send
next:   call    receive
        when    'E', erase
        when    'W', write
        when    'Q', quit
        bra     next

quit:   ldi:8   #'K', r4
        call    send
        ldi:8   #SCR0, r1
        bandl   #0xD, @r1               ; RXE off
        bra     .

erase:  ldi:8   #32, r6
        call    receive_number
        put     FCTLR, WRITE_MODE
        unlock
        put     UNLOCK1, 0x80
        unlock
        ldi:8   #0x30, r0
        sth     r0, @r5
        call    finish
        ldi:8   #'K', r4
        bra     answer

; A halfword is programmed in less time than the next byte takes to come, so no buffer is needed.
write:  ldi:8   #32, r6
        call    receive_number
        mov     r5, r8                  ; R8: the address. R9: bytes left. R10: the sum.
        ldi:8   #16, r6
        call    receive_number
        mov     r5, r9
        ldi:8   #0, r10
1:      mov     r10, r4
        add2    #-2, r9
        bn      answer
        call    program_halfword
        bra     1b

program_halfword:
        st      rp, @-sp
        call    receive
        mov     r4, r5
        call    receive
        lsl     #8, r5
        or      r4, r5
        put     FCTLR, WRITE_MODE
        unlock
        put     UNLOCK1, 0xA0
        sth     r5, @r8
        call    finish
        lduh    @r8, r0
        add     r0, r10
        lsr     #8, r0
        add     r0, r10
        add     #2, r8
        ld      @sp+, rp
        ret

; Waits for the flash, and makes it readable again.
finish: ldi:20  #FSTR, r12
1:      btstl   #1, @r12
        beq     1b
        put     FCTLR, READ_MODE
        ret

; Returns a number of R6 bits in R5.
receive_number:
        st      rp, @-sp
        ldi:8   #0, r5
        ldi:8   #0, r7
1:      call    receive
        lsl     r7, r4
        or      r4, r5
        add     #8, r7
        cmp     r6, r7
        bne     1b
        ld      @sp+, rp
        ret

receive:
        ldi:8   #SSR0, r1
1:      btstl   #RDRF, @r1
        beq     1b
        dmovh   @DATA0, r13
        mov     r13, r4
        ret

send:   ldi:8   #SSR0, r1
1:      btstl   #TDRE, @r1
        beq     1b
        mov     r4, r13
        extub   r13
        dmovh   r13, @DATA0
        ret
end:
