// Resets, diagnostics and faults. Each fails a scenario, unless the scenario waits for it or allows it.
import type { Incident } from '../../tools/stimulus/scenario.js';
import { quote } from '../terminal/wording.js';

export interface Occurrence {
  readonly kind: Incident['kind'];
  /** What caused it, if it is a reset. */
  readonly cause?: string;
  readonly message: string;
  /** Where the guest was. */
  readonly place: readonly string[];
}

/** Bounds the list of occurrences, since firmware may be reset without end and a wait needs only one. */
const MAX_UNCLAIMED = 1000;

function isCovered({ kind, cause, message }: Occurrence, incident: Incident): boolean {
  if (incident.kind !== kind) return false;
  return incident.kind === 'reset' ? (incident.cause ?? cause) === cause : message.includes(incident.text ?? '');
}

/** Such as "a watchdog reset". */
export function describeIncident(incident: Incident): string {
  if (incident.kind === 'reset') return `a ${incident.cause ? `${incident.cause} ` : ''}reset`;
  return `a ${incident.kind}${incident.text ? ` that says ${quote(incident.text)}` : ''}`;
}

export class Incidents {
  /** Only the scenario itself can pull INIT low, so that reset is never a surprise. */
  private readonly allowed: Incident[] = [{ kind: 'reset', cause: 'pin' }];
  /** The occurrences that no `wait` line has yet matched, oldest first. */
  private readonly unclaimed: Occurrence[] = [];

  allow(incident: Incident): void {
    this.allowed.push(incident);
  }

  add(occurrence: Occurrence): void {
    if (this.unclaimed.length < MAX_UNCLAIMED || !this.isAllowed(occurrence)) this.unclaimed.push(occurrence);
  }

  /** Takes the oldest occurrence of an incident, and says whether there was one. */
  claim(incident: Incident): boolean {
    const index = this.unclaimed.findIndex((occurrence) => isCovered(occurrence, incident));
    if (index >= 0) this.unclaimed.splice(index, 1);
    return index >= 0;
  }

  get firstUnexpected(): Occurrence | undefined {
    return this.unclaimed.find((occurrence) => !this.isAllowed(occurrence));
  }

  private isAllowed(occurrence: Occurrence): boolean {
    return this.allowed.some((incident) => isCovered(occurrence, incident));
  }
}
