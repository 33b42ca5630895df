// Says in the protocol's terms why the machine has stopped.
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import type { Context } from '../debug/context.js';
import { describeAccess, describeHit, explain, type Outcome } from '../debug/showing.js';
import type { Breakpoints, Group } from './breakpoints.js';

const REASONS: Partial<Record<Group, string>> = {
  function: 'function breakpoint',
  instruction: 'instruction breakpoint',
  data: 'data breakpoint',
  reset: 'exception',
};

export function describeStop(context: Context, breakpoints: Breakpoints, outcome: Outcome): Dap.StoppedEvent['body'] {
  if (outcome.reason === 'fault') return { reason: 'exception', description: 'Fault', text: outcome.message };
  if (outcome.reason === 'interrupted' || outcome.reason === 'aborted') return { reason: 'pause' };
  if (outcome.reason !== 'breakpoint' && outcome.reason !== 'limit') {
    const [description] = explain(context, outcome);
    return { reason: outcome.reason === 'start-of-history' ? 'entry' : 'pause', description, text: description };
  }
  const access = outcome.reason === 'breakpoint' ? outcome.access : undefined;
  const hits = context.points.takeHits(access);
  if (hits.length === 0) return { reason: 'step' };
  const group = breakpoints.groupOf(hits[0].point);
  const [, ...details] = describeHit(context, hits[0]);
  return {
    reason: (group && REASONS[group]) ?? 'breakpoint',
    hitBreakpointIds: hits.map(({ point }) => point.number),
    text: [...details, ...(access ? [describeAccess(context, access)] : [])].join('\n') || undefined,
  };
}
