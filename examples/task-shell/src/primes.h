/* Counts primes in the background. The task never gives way by itself, so the others depend on preemption. */
#ifndef PRIMES_H
#define PRIMES_H

enum job_state { JOB_NONE, JOB_RUNNING, JOB_DONE };

/* The shell sets `limit` and starts the job. The task counts `found` and ends it. */
struct prime_job {
  enum job_state state;
  unsigned limit;
  unsigned found;
};

extern volatile struct prime_job prime_job;

void primes_task(void);

#endif
