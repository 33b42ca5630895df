/* What runs between a reset and main(). */
#include <stdlib.h>
#include <string.h>

#include "board.h"
#include "semihosting.h"

typedef void (*function)(void);

/* These come from link.ld. */
extern char __data_start[], __data_end[], __data_image[], __bss_start[], __bss_end[];
extern function __constructors_start[], __constructors_end[], __destructors_start[], __destructors_end[];

int main(int argc, char **argv);

char main_stack[STACK_BYTES] __attribute__((section(".stack"), aligned(4)));

/* C needs a stack, so this much has to be assembly. */
__asm__(".pushsection .text._start, \"ax\"\n"
        ".p2align 2\n"
        ".global _start\n"
        ".type _start, @function\n"
        "_start:\n"
        "  ldi:32 #__stack_top, sp\n"
        "  ldi:8 #0, fp\n"
        "  ldi:32 #start_program, r0\n"
        "  call @r0\n"
        ".size _start, . - _start\n"
        ".popsection");

static void run_destructors(void) {
  for (function *next = __destructors_end; next != __destructors_start;) (*--next)();
}

/* Asks fr80 for the arguments of --args. There are none on a real chip, or if they do not fit in the heap. */
static int fetch_arguments(char ***argv) {
  static char *none[] = {NULL};
  *argv = none;
  int size = semihosting_call(SEMIHOSTING_ARGUMENTS, 0, 0, 0);
  char *text = size > 0 ? malloc(size) : NULL;
  if (!text) return 0;
  semihosting_call(SEMIHOSTING_ARGUMENTS, (int)text, size, 0);

  int count = 0;
  for (int at = 0; at < size; at++) count += text[at] == '\0';
  char **list = calloc(count + 1, sizeof *list);
  if (!list) return 0;
  for (int index = 0; index < count; index++, text += strlen(text) + 1) list[index] = text;
  *argv = list;
  return count;
}

__attribute__((used, noreturn)) static void start_program(void) {
  board_start_clock();
  memcpy(__data_start, __data_image, __data_end - __data_start);
  memset(__bss_start, 0, __bss_end - __bss_start);
  board_start();
  atexit(run_destructors);
  for (function *next = __constructors_start; next != __constructors_end; next++) (*next)();
  char **argv;
  int argc = fetch_arguments(&argv);
  exit(main(argc, argv));
}
