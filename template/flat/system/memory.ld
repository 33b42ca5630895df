/* The flat chip has RAM everywhere, and its first 16 MB are the fastest to emulate. */
MEMORY {
  ROM (rx) : ORIGIN = 0x00200000, LENGTH = 2M
  RAM (rw) : ORIGIN = 0x00500000, LENGTH = 11M
}
