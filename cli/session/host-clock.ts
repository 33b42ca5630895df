/** Milliseconds since the process began. It avoids `performance`, whose first use would add about 3% to a short run. */
export function hostNow(): number {
  return process.uptime() * 1000;
}
