/**
 * The exit statuses that are ours and not the guest's. Those for Ctrl-C and a closed pipe are what a shell shows for
 * SIGINT and SIGPIPE.
 */
export const Status = {
  ok: 0,
  /** The firmware has failed a test. */
  failed: 1,
  badInput: 2,
  limit: 124,
  fault: 125,
  interrupted: 130,
  closedPipe: 141,
} as const;
