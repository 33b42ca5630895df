// Carries out a scenario's lines in order.
import { Machine } from '../../api/machine.js';
import { prepareInput } from '../../api/run/stimulus.js';
import { InputError } from '../../index.js';
import type { Guard, SoughtText, Step } from '../../tools/stimulus/scenario.js';
import { atLine, resolveTime } from '../../tools/stimulus/words.js';
import { showBytes } from '../session/transcript.js';
import { prepareCheck } from './checks.js';
import { Failure, formatSeconds } from './failure.js';
import { guardLatency, guardRegisters } from './interrupt-guards.js';
import { guardBuffer, guardStack, guardVariable } from './memory-guards.js';
import type { Trial } from './trial.js';
import { carryOut, searchFor, waitFor } from './waits.js';

/** Does a line's work. `at` is the nanosecond that it is due. */
type Work = (at: number) => void | Promise<void>;

function prepareGuard(trial: Trial, guard: Guard, line: number): Work {
  switch (guard.kind) {
    case 'stack':
      return guardStack(trial, guard.name, line);
    case 'buffer':
      return guardBuffer(trial, guard.name, line);
    case 'variable':
      return guardVariable(trial, guard.name, line);
    case 'latency':
      return guardLatency(trial, guard.request, guard.nanoseconds, line);
    case 'registers':
      return guardRegisters(trial, line);
  }
}

function prepareFailOn(trial: Trial, text: SoughtText, line: number): Work {
  const search = searchFor(trial, text)();
  return () =>
    void trial.transcript.pieces.add((piece) => {
      const found = search(piece);
      if (!found) return;
      const seen = `"${showBytes(found.text)}" came on ${piece.stream}`;
      trial.violate(new Failure(`never to see ${text.description}`, seen, { line }));
    });
}

function prepare(trial: Trial, { action, line }: Step): Work {
  const { machine } = trial;
  switch (action.verb) {
    case 'input': {
      const queue = prepareInput(machine, Machine.partsOf(machine), action.input);
      return (due) => {
        const at = Math.max(due, trial.now);
        trial.system.host.announceInput(action.input, at);
        queue(at);
      };
    }
    case 'pause':
      return () => {};
    case 'wait': {
      const wait = waitFor(trial, action.awaited);
      return () => carryOut(trial, wait, action.within);
    }
    case 'check':
      return prepareCheck(trial, action.check);
    case 'allow':
      return () => trial.incidents.allow(action.incident);
    case 'fail-on':
      return prepareFailOn(trial, action.text, line);
    case 'guard':
      return prepareGuard(trial, action.guard, line);
  }
}

/** Runs `work`, and adds this line's number to any error that does not already have one. */
async function onBehalfOf(name: string, line: number, work: () => void | Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (error instanceof Failure) error.line ??= line;
    throw error instanceof InputError ? new InputError(`${name}:${line}: ${error.message}`) : error;
  }
}

/**
 * Validates every line's names against the firmware and the chip. Returns a function that runs the scenario, and throws
 * a Failure if the firmware fails it.
 */
export function prepareSteps(trial: Trial, name: string, steps: readonly Step[]): () => Promise<void> {
  const works = steps.map((step) => atLine(name, step.line, () => prepare(trial, step)));
  /**
   * The scenario's own time in nanoseconds, and the line that last advanced it. The guest may not have run that far
   * yet.
   */
  let reached = { at: trial.now, line: steps[0].line };

  function catchUp(): Promise<void> {
    const { at: deadline, line } = reached;
    return onBehalfOf(name, line, async () => {
      const expected = `the guest to run until ${formatSeconds(deadline / 1e9)}`;
      if (trial.now < deadline) await trial.pursue({ expected, deadline, isMet: () => trial.now >= deadline });
    });
  }

  async function carryOutStep({ line, time, action }: Step, work: Work): Promise<void> {
    const due = resolveTime(time, reached.at);
    if (due < reached.at) {
      const seen = `the lines above it took until ${formatSeconds(reached.at / 1e9)}`;
      throw new Failure(`to reach this line by ${formatSeconds(due / 1e9)}`, seen);
    }
    const at = due + (action.verb === 'pause' ? action.nanoseconds : 0);
    if (at > reached.at) reached = { at, line };
    // Inputs are queued ahead of the guest, so that each comes at its very nanosecond and not between two instructions.
    if (action.verb === 'input') return work(at);
    await catchUp();
    const before = trial.now;
    await work(at);
    if (trial.now > before) reached = { at: trial.now, line };
  }

  return async () => {
    for (const [index, step] of steps.entries())
      await onBehalfOf(name, step.line, () => carryOutStep(step, works[index]));
    await catchUp();
    await onBehalfOf(name, reached.line, () => trial.throwIfAmiss('no reset, fault or diagnostic'));
  };
}
