/** The exit statuses that are ours rather than the guest's. The last two are what a shell shows for those signals. */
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
