#include "clock.h"

#include "chip.h"

/* The PLL's own oscillator runs at this multiple of its output, and has to stay between 48 and 96 MHz. */
#define PLL_OUTPUT_DIVISOR 3
/* The chip allows the PLL 2^12 periods of the crystal to lock, which is about a millisecond. */
#define PLL_LOCK_WAIT 0xB
#define SOURCE_PLL 2

static int runs_from_pll(void) { return (CMONR & CMONR_CKM_MASK) == SOURCE_PLL << CMONR_CKM_SHIFT; }

void clock_start(void) {
  DIVR2 = (CPU_HZ / PCLK_HZ - 1) << DIVR2_DIVP_SHIFT;
  PLLCR = (PLL_OUTPUT_DIVISOR - 1) << PLLCR_ODS_SHIFT | (CPU_HZ / CRYSTAL_HZ - 1) << PLLCR_PMS_SHIFT |
          PLL_LOCK_WAIT << PLLCR_PTS_SHIFT;
  CSELR |= CSELR_PCEN_MASK;
  while (!(CMONR & CMONR_PCRDY_MASK)) continue;
  CSELR |= SOURCE_PLL << CSELR_CKS_SHIFT;
  while (!runs_from_pll()) continue;
}

void clock_stop(void) {
  CSELR &= ~CSELR_CKS_MASK;
  while (runs_from_pll()) continue;
  CSELR &= ~CSELR_PCEN_MASK;
}
