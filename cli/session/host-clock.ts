/** Milliseconds since the process began. The first use of `performance` would add a thirtieth to a short run. */
export function hostNow(): number {
  return process.uptime() * 1000;
}
