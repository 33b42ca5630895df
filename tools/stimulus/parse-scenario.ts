// Reads a scenario: a stimulus file that names its firmware, and says what that must do (docs/scenarios.md).
import { escapeInvisible } from '../../common/escape.js';
import { InputError } from '../../common/input-error.js';
import { nearest } from '../../common/nearest.js';
import { SCENARIO_VERSION } from './format.js';
import { actionOf, VERBS } from './parse-action.js';
import { FileTotals, INPUT_KINDS, inputOf, splitTime } from './parse.js';
import type { Action, Scenario, Setting, Step } from './scenario.js';
import { atLine, expected, insideQuotes, linesOf, resolveTime, type Line } from './words.js';

const SCENARIO_HEADER = `fr80 stimulus ${SCENARIO_VERSION}`;
const LONGEST_SHOWN_LINE = 120;

function unknownWord(word: string | undefined, settingNames: readonly string[]): InputError {
  const guess = word && nearest(word.toLowerCase(), [...VERBS, ...INPUT_KINDS, ...settingNames]);
  const { message } = expected(`${VERBS.join(', ')}, an input or a setting`, word);
  return new InputError(guess ? `${message}: did you mean ${guess}?` : message);
}

function textOf({ words }: Line): string {
  const text = words.slice(0, LONGEST_SHOWN_LINE).join(' ');
  return escapeInvisible(text.length > LONGEST_SHOWN_LINE ? `${text.slice(0, LONGEST_SHOWN_LINE)}...` : text);
}

/** A backslash stands for itself here, so that a path from Windows needs no doubling. Only `\"` is an escape. */
function settingValueOf(word: string): string {
  return word[0] === '"' ? insideQuotes(word).replaceAll('\\"', '"') : word;
}

/** Whether a step can fail. Without one, a scenario would pass whatever the firmware did. */
function canFail({ action, time }: Step): boolean {
  return time !== undefined || ['pause', 'wait', 'check'].includes(action.verb);
}

/** `settingNames` are the words that may begin a setting. */
export function parseScenario(file: Uint8Array | string, name: string, settingNames: readonly string[]): Scenario {
  const settings: Setting[] = [];
  const steps: Step[] = [];
  const totals = new FileTotals();
  /** The current step cannot begin before this nanosecond, however soon the waits above it end. */
  let earliest = 0;

  function addSetting(line: Line, word: string, values: readonly string[]): void {
    if (steps.length > 0 || values.length + 1 < line.words.length)
      throw new InputError(`${word} is a setting, so it has no time and comes before the first step`);
    if (settings.some((setting) => setting.name === word)) throw new InputError(`${word} is given twice`);
    settings.push({ line: line.number, name: word, values: values.map(settingValueOf) });
  }

  function readLine(line: Line): void {
    if (line.version < SCENARIO_VERSION)
      throw new InputError(`a version 1 file has only inputs: a scenario begins with the line "${SCENARIO_HEADER}"`);
    const { time, rest } = splitTime(line);
    const [word, operands] = [rest.at(0)?.toLowerCase() ?? '', rest.slice(1)];
    if (settingNames.includes(word)) return addSetting(line, word, operands);
    let action: Action;
    if (INPUT_KINDS.includes(word)) action = { verb: 'input', input: inputOf(word, operands) };
    else if (VERBS.includes(word)) action = actionOf(word, operands);
    else throw unknownWord(rest.at(0), settingNames);
    totals.add(action.verb === 'input' ? action.input : undefined);

    const at = resolveTime(time, earliest);
    if (at < earliest)
      throw new InputError("this time is before that of an earlier line, and a scenario's lines run in order");
    earliest = action.verb === 'pause' ? resolveTime({ nanoseconds: action.nanoseconds, isRelative: true }, at) : at;
    steps.push({ line: line.number, text: textOf(line), time, action });
  }

  for (const line of linesOf(file, name, SCENARIO_HEADER)) atLine(name, line.number, () => readLine(line));
  if (!steps.some(canFail)) throw new InputError(`${name}: this scenario tests nothing: give it a wait or a check`);
  return { settings, steps };
}
