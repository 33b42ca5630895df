/* A preemptive task switcher. The tasks that are ready take turns of one tick each. */
#ifndef KERNEL_H
#define KERNEL_H

#include <stddef.h>

#define MAX_TASKS 4

enum task_state { TASK_READY, TASK_SLEEPING, TASK_FINISHED };

struct task {
  const char *name;
  enum task_state state;
  /* Where its registers are while it is not running. */
  unsigned *saved_sp;
  unsigned *stack;
  size_t stack_words;
  /* The tick at which its sleep ends. */
  unsigned wakes_at;
  /* Its share of the latest ticks, out of FULL_LOAD. */
  unsigned load;
};

#define FULL_LOAD 0x10000

/* Call it before kernel_run(). Interrupt handlers use the stack of whichever task they interrupt. */
void task_create(const char *name, void (*entry)(void), unsigned *stack, size_t stack_bytes);

/* Starts the tasks. The caller becomes the idle task, which runs only while all the others sleep. */
void kernel_run(void) __attribute__((noreturn));

void task_sleep(unsigned duration_ticks);

/* Gives `visit` each task but the idle one, all as they were at one moment. */
void tasks_visit(void (*visit)(const struct task *));

/* How many bytes of its stack a task has never used. */
size_t task_unused_stack(const struct task *task);

#endif
