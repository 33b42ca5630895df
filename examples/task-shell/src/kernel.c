#include "kernel.h"

#include <assert.h>
#include <string.h>

#include "interrupts.h"
#include "tick.h"

#define IDLE_TASK 0
#define UNUSED_STACK_WORD 0xA5A5A5A5
/* Each tick moves a task's load this many thousandths of the way towards nothing or everything. */
#define LOAD_WEIGHT 20
#define PS_LEVEL_SHIFT 16

/* What is on the stack of a task that is not running, from the lowest address up. */
struct saved_registers {
  unsigned mdl, mdh, rp;
  unsigned r[15];
  /* The CPU pushes these two as it takes an interrupt. */
  unsigned pc, ps;
};

struct task tasks[MAX_TASKS] = {[IDLE_TASK] = {.name = "idle"}};
unsigned task_count = 1;
struct task *current_task = &tasks[IDLE_TASK];
unsigned switches;

/* Tasks are switched in the delay interrupt. Its level is the least urgent, so it never interrupts another handler. */
__asm__(INTERRUPT_ENTRY(switch_tasks, VECTOR_DELAY,
                        "  stm1 (r8, r9, r10, r11, r12, r13, r14)\n"
                        "  stm0 (r0, r1, r2, r3, r4, r5, r6, r7)\n"
                        "  st rp, @-r15\n"
                        "  st mdh, @-r15\n"
                        "  st mdl, @-r15\n"
                        "  mov r15, r4\n"
                        "  ldi:32 #choose_task, r0\n"
                        "  call @r0\n"
                        "  mov r4, r15\n"
                        "  ld @r15+, mdl\n"
                        "  ld @r15+, mdh\n"
                        "  ld @r15+, rp\n"
                        "  ldm0 (r0, r1, r2, r3, r4, r5, r6, r7)\n"
                        "  ldm1 (r8, r9, r10, r11, r12, r13, r14)\n"
                        "  reti\n"));

/* Takes the stack pointer of the task that was running, and returns that of the next one that is ready. */
__attribute__((used)) static unsigned *choose_task(unsigned *saved_sp) {
  DICR = 0;
  current_task->saved_sp = saved_sp;
  unsigned index = current_task - tasks;
  struct task *next = &tasks[IDLE_TASK];
  for (unsigned tried = 0; tried < task_count; tried++) {
    if (++index == task_count) index = 0;
    if (index != IDLE_TASK && tasks[index].state == TASK_READY) {
      next = &tasks[index];
      break;
    }
  }
  switches += next != current_task;
  current_task = next;
  return next->saved_sp;
}

static void request_switch(void) { DICR = DICR_DLYI_MASK; }

void tick_hook(void) {
  for (struct task *task = tasks; task < tasks + task_count; task++) {
    if (task->state == TASK_SLEEPING && task->wakes_at == ticks) task->state = TASK_READY;
    unsigned share = task == current_task ? FULL_LOAD : 0;
    task->load = (task->load * (1000 - LOAD_WEIGHT) + share * LOAD_WEIGHT) / 1000;
  }
  request_switch();
}

/* Returns once the task is ready again, and its turn has come. */
static void leave_running(enum task_state state, unsigned duration_ticks) {
  volatile struct task *self = current_task;
  unsigned status = interrupts_disable();
  self->state = state;
  self->wakes_at = ticks + duration_ticks;
  request_switch();
  interrupts_restore(status);
  while (self->state != TASK_READY) continue;
}

void task_sleep(unsigned duration_ticks) {
  if (duration_ticks > 0) leave_running(TASK_SLEEPING, duration_ticks);
}

/* A task's function returns to here. */
static void task_finish(void) { leave_running(TASK_FINISHED, 0); }

void task_create(const char *name, void (*entry)(void), unsigned *stack, size_t stack_bytes) {
  assert(task_count < MAX_TASKS);
  size_t words = stack_bytes / sizeof *stack;
  for (size_t at = 0; at < words; at++) stack[at] = UNUSED_STACK_WORD;
  struct saved_registers *registers = (struct saved_registers *)(stack + words) - 1;
  *registers = (struct saved_registers){
      .rp = (unsigned)task_finish,
      .pc = (unsigned)entry,
      .ps = LEVEL_OFF << PS_LEVEL_SHIFT | PS_INTERRUPTS_ENABLED,
  };
  tasks[task_count] = (struct task){.name = name, .saved_sp = &registers->mdl, .stack = stack, .stack_words = words};
  task_count++;
}

void kernel_run(void) {
  ICR(VECTOR_DELAY) = LEVEL_LEAST_URGENT;
  request_switch();
  for (;;) continue;
}

void tasks_visit(void (*visit)(const struct task *)) {
  struct task copies[MAX_TASKS];
  unsigned status = interrupts_disable();
  memcpy(copies, tasks, sizeof copies);
  interrupts_restore(status);
  for (unsigned index = IDLE_TASK + 1; index < task_count; index++) visit(&copies[index]);
}

size_t task_unused_stack(const struct task *task) {
  size_t words = 0;
  while (words < task->stack_words && task->stack[words] == UNUSED_STACK_WORD) words++;
  return words * sizeof *task->stack;
}
