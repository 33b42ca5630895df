// The lines of a scenario that check something.
import { watchPeriods } from '../../api/connections/pin-meter.js';
import type { Remove } from '../../common/listeners.js';
import { InputError, type Machine } from '../../index.js';
import type { Check, TimingCheck } from '../../tools/stimulus/scenario.js';
import { quote } from '../terminal/wording.js';
import { counted, Failure, formatMeasured, formatSeconds } from './failure.js';
import type { Trial } from './trial.js';
import { probeVariable } from './variable-probe.js';
import { formatInteger } from './variables.js';
import { carryOut, describeLevel } from './waits.js';

const DEDICATED_REGISTERS = ['pc', 'ps', 'tbr', 'rp', 'ssp', 'usp', 'mdh', 'mdl'] as const;
const REGISTER_ALIASES = new Map(Object.entries({ AC: 13, FP: 14, SP: 15 }));

function demand(isTrue: boolean, expected: string, seen: string): void {
  if (!isTrue) throw new Failure(expected, seen);
}

/** `name` and `field` are in upper case. */
function registerReader(machine: Machine, name: string, field: string | undefined): () => number {
  const index = REGISTER_ALIASES.get(name) ?? Number(/^R(1[0-5]|\d)$/.exec(name)?.[1]);
  const dedicated = DEDICATED_REGISTERS.find((each) => each === name.toLowerCase());
  if (dedicated || index >= 0) {
    if (field) throw new InputError(`${name} is one of the CPU's registers, which have no fields here`);
    return () => (dedicated ? machine.cpu[dedicated] : machine.cpu.r[index]) >>> 0;
  }
  const register = machine.register(name);
  if (!field) return () => register.value;
  // Which fields a register has may depend on its block's mode, so that can be known only when the check is made.
  return () => {
    const { fields } = register;
    const key = Object.keys(fields).find((each) => each.toUpperCase() === field);
    if (!key) throw new InputError(`${name} has no field ${quote(field)}: use ${Object.keys(fields).join(', ')}`);
    return fields[key];
  };
}

/** Each period has to pass, and not only their mean. */
function timingCheck(trial: Trial, { kind, pin: name, comparison, periods, within }: TimingCheck): () => Promise<void> {
  const pin = trial.machine.pin(name);
  const format = kind === 'period' ? formatSeconds : (percent: number) => `${formatMeasured(percent)}%`;
  const expected = `the ${kind} of ${pin.name} to be ${comparison.text}`;
  let count = 0;
  const watch = (arrive: () => void): Remove =>
    watchPeriods(pin, ({ seconds, duty }) => {
      const value = kind === 'period' ? seconds : 100 * duty;
      if (++count === periods) arrive();
      const which = periods > 1 ? `, in period ${count} of ${periods}` : '';
      if (!comparison.accepts(value)) trial.violate(new Failure(expected, `it was ${format(value)}${which}`));
    });
  const shortfall = (): string => `it had ${counted(count, 'whole period')}, and is ${describeLevel(pin)}`;
  return () => carryOut(trial, { expected, watch, shortfall }, within);
}

/** Validates the line's names against the firmware and the chip, and returns a function that performs the check. */
export function prepareCheck(trial: Trial, check: Check): () => void | Promise<void> {
  const { machine } = trial;
  switch (check.kind) {
    case 'variable': {
      const { expected, holds, describe } = probeVariable(trial, check);
      return () => demand(holds(), expected, describe());
    }
    case 'register': {
      const { name, field, comparison } = check;
      const [read, fullName] = [registerReader(machine, name, field), field ? `${name}.${field}` : name];
      return () => {
        const value = comparison.isSigned ? read() | 0 : read();
        demand(comparison.accepts(value), `${fullName} ${comparison.text}`, `${fullName} is ${formatInteger(value)}`);
      };
    }
    case 'pin': {
      const pin = machine.pin(check.pin);
      const wanted = check.level === null ? 'floating' : check.level ? 'high' : 'low';
      return () => demand(describeLevel(pin) === wanted, `${pin.name} to be ${wanted}`, `it is ${describeLevel(pin)}`);
    }
    case 'voltage': {
      const { pin, comparison } = check;
      machine.analog.output(pin);
      return () => {
        const volts = machine.analog.output(pin);
        const holds = comparison ? volts !== undefined && comparison.accepts(volts) : volts === undefined;
        const seen = volts === undefined ? 'it is off' : `it is ${formatMeasured(volts)} V`;
        demand(holds, `${pin} to be ${comparison?.text ?? 'off'}`, seen);
      };
    }
    default:
      return timingCheck(trial, check);
  }
}
