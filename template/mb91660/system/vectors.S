/* The vector table. It ends where the ROM does, with vector 0, the reset vector, in its last word.
 *
 * Vector N holds the address of vector_N, which INTERRUPT_HANDLER defines. Where there is no such handler it holds 0,
 * and fr80 reports an interrupt that comes there as a fault, with the vector's number.
 */
        .macro  vector number
        .weak   vector_\number
        .long   vector_\number
        .endm

        .section .vectors, "a"
        .altmacro
        .set    .Lnumber, 255
        .rept   255
        vector  %.Lnumber
        .set    .Lnumber, .Lnumber - 1
        .endr
        .long   _start
