/* Three tasks under a preemptive switcher: a shell, a blinking LED, and a long computation. */
#include "kernel.h"
#include "lights.h"
#include "primes.h"
#include "shell.h"

unsigned shell_stack[384];
unsigned blink_stack[96];
unsigned primes_stack[96];

int main(void) {
  lamp_start();
  task_create("shell", shell_task, shell_stack, sizeof shell_stack);
  task_create("blink", blink_task, blink_stack, sizeof blink_stack);
  task_create("primes", primes_task, primes_stack, sizeof primes_stack);
  kernel_run();
}
