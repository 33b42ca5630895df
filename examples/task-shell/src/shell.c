#include "shell.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "chip.h"
#include "clock.h"
#include "kernel.h"
#include "lights.h"
#include "primes.h"
#include "tick.h"
#include "uart.h"

#define LINE_BYTES 32
#define DELETE 0x7F
#define SUPPLY_MILLIVOLTS 3300
#define DAC_STEPS 256

struct command {
  const char *name;
  const char *help;
  /* The range of its argument. A command that takes none has 0 for both. */
  unsigned least, most;
  void (*run)(unsigned argument);
};

char line[LINE_BYTES];
unsigned commands_run;

static void print_task(const struct task *task) {
  static const char *const STATES[] = {"ready", "sleeping", "finished"};
  iprintf("%-8s %-9s %3u%% of the CPU, %4u bytes of stack unused\n", task->name, STATES[task->state],
          (task->load * 100 + FULL_LOAD / 2) / FULL_LOAD, (unsigned)task_unused_stack(task));
}

static void list_tasks(unsigned none __attribute__((unused))) { tasks_visit(print_task); }

static void show_uptime(unsigned none __attribute__((unused))) {
  unsigned now = ticks;
  iprintf("up for %u.%03u s\n", now / TICK_HZ, now % TICK_HZ);
}

static void set_blink(unsigned milliseconds) { blink_ticks = milliseconds * TICK_HZ / 1000 / 2; }

static void set_dac(unsigned millivolts) {
  DADR0 = millivolts * DAC_STEPS / SUPPLY_MILLIVOLTS;
  DACR0 = DACR0_DAE_MASK;
}

static void count_primes(unsigned limit) {
  if (prime_job.state != JOB_NONE) {
    iprintf("still counting\n");
    return;
  }
  prime_job.limit = limit;
  prime_job.state = JOB_RUNNING;
}

static void reboot(unsigned none __attribute__((unused))) {
  uart_flush();
  clock_stop();
  RSTCR = RSTCR_SRST_MASK;
  /* The reset begins when the register is read. */
  for (;;) (void)RSTCR;
}

static void help(unsigned none);

static const struct command COMMANDS[] = {
    {"help", "list the commands", 0, 0, help},
    {"tasks", "list the tasks", 0, 0, list_tasks},
    {"uptime", "show the time since the reset", 0, 0, show_uptime},
    {"blink", "set the LED's period, in milliseconds", 2, 10000, set_blink},
    {"lamp", "set the lamp's brightness, in percent", 1, 99, lamp_set},
    {"dac", "set the voltage on DA0, in millivolts", 0, SUPPLY_MILLIVOLTS - 1, set_dac},
    {"primes", "count the primes below a number, in the background", 2, 1000000000, count_primes},
    {"reboot", "reset the chip", 0, 0, reboot},
};
#define COMMANDS_END (COMMANDS + sizeof COMMANDS / sizeof *COMMANDS)

static void help(unsigned none __attribute__((unused))) {
  for (const struct command *command = COMMANDS; command < COMMANDS_END; command++)
    iprintf("%-6s %s  %s\n", command->name, command->most ? "N" : " ", command->help);
}

static void execute(char *text) {
  char *rest;
  const char *name = strtok_r(text, " ", &rest);
  if (!name) return;
  const struct command *command = COMMANDS;
  while (command < COMMANDS_END && strcmp(command->name, name) != 0) command++;
  if (command == COMMANDS_END) {
    iprintf("unknown command: try help\n");
    return;
  }

  const char *digits = strtok_r(NULL, " ", &rest);
  char *end = NULL;
  unsigned long argument = digits ? strtoul(digits, &end, 10) : 0;
  int is_valid = digits && *end == '\0' && argument >= command->least && argument <= command->most;
  if (command->most > 0 && !is_valid) {
    iprintf("%s takes a number from %u to %u\n", name, command->least, command->most);
    return;
  }
  commands_run++;
  command->run(argument);
}

static void show(const char *text) {
  fputs(text, stdout);
  fflush(stdout);
}

/* Sleeps until a key is pressed. If the primes have been counted meanwhile, it says so and shows the line again. */
static char await_key(size_t typed) {
  while (!uart_has_input()) {
    if (prime_job.state == JOB_DONE) {
      iprintf("\n%u primes below %u\n> %.*s", prime_job.found, prime_job.limit, (int)typed, line);
      fflush(stdout);
      prime_job.state = JOB_NONE;
    }
    task_sleep(1);
  }
  return uart_receive();
}

/* Echoes what is typed, and ignores whatever does not fit. */
static void read_line(void) {
  size_t length = 0;
  for (char key; (key = await_key(length)) != '\r' && key != '\n';) {
    if (key == '\b' || key == DELETE) {
      if (length == 0) continue;
      length--;
      show("\b \b");
    } else if (length < sizeof line - 1) {
      line[length++] = key;
      uart_send(key);
    }
  }
  line[length] = '\0';
  show("\n");
}

void shell_task(void) {
  show("task shell: try help\n");
  for (;;) {
    show("> ");
    read_line();
    execute(line);
  }
}
