// Outcomes as text for people, and as JUnit XML for CI.
import { counted, formatSeconds } from './failure.js';
import type { FailureReport, Outcome } from './run-scenario.js';

const LABEL_COLUMNS = 'expected: '.length;

function labelled(label: string, lines: readonly string[]): string[] {
  return lines.map((line, index) => (index === 0 ? `${label}:` : '').padEnd(LABEL_COLUMNS) + line);
}

/** The first line has the form that editors turn into a link. */
function describeFailure(name: string, { line, step, expected, seen, place, lastOutput }: FailureReport): string[] {
  const details = [
    ...labelled('expected', [expected]),
    ...labelled('seen', seen.split('\n')),
    ...labelled('where', place),
    ...lastOutput,
  ];
  return [`${name}:${line}: ${step}`, ...details.map((detail) => `  ${detail}`)];
}

export function describeOutcome(outcome: Outcome): string[] {
  const time = `${formatSeconds(outcome.guestSeconds)} of guest time`;
  switch (outcome.verdict) {
    case 'passed':
      return [`PASS  ${outcome.name} (${time})`];
    case 'failed':
      return [`FAIL  ${outcome.name} (after ${time})`, ...describeFailure(outcome.name, outcome.failure)];
    case 'error':
      return [`ERROR ${outcome.name}`];
    case 'abandoned':
      return [];
  }
}

function countOf(outcomes: readonly Outcome[], verdict: Outcome['verdict']): number {
  return outcomes.filter((outcome) => outcome.verdict === verdict).length;
}

/** Such as "3 scenarios: 2 passed, 1 failed". */
export function summarise(outcomes: readonly Outcome[]): string {
  const words = { passed: 'passed', failed: 'failed', error: 'could not be run', abandoned: 'did not finish' } as const;
  const counts = Object.entries(words).map(([verdict, word]) => ({
    word,
    count: countOf(outcomes, verdict as Outcome['verdict']),
  }));
  const parts = counts.filter(({ count }) => count > 0).map(({ word, count }) => `${count} ${word}`);
  return `${counted(outcomes.length, 'scenario')}: ${parts.join(', ')}`;
}

/** XML cannot hold control characters, even as references. Names and output have had theirs escaped already. */
function escapeXml(text: string): string {
  return text.replace(/[^\P{C}\n]/gu, '\uFFFD').replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function attributes(values: Readonly<Record<string, string | number>>): string {
  return Object.entries(values)
    .map(([name, value]) => ` ${name}="${escapeXml(String(value)).replaceAll('\n', '&#10;')}"`)
    .join('');
}

function verdictElement(outcome: Outcome): string | undefined {
  if (outcome.verdict === 'passed') return undefined;
  if (outcome.verdict === 'error')
    return `<error${attributes({ message: outcome.message })}>${escapeXml(outcome.message)}</error>`;
  if (outcome.verdict !== 'failed') return '<skipped message="the run was interrupted"/>';
  const { line, expected, seen } = outcome.failure;
  const message = `line ${line}: expected ${expected}; seen: ${seen.split('\n')[0]}`;
  return `<failure${attributes({ message })}>${escapeXml(describeFailure(outcome.name, outcome.failure).join('\n'))}</failure>`;
}

export function junitReport(outcomes: readonly Outcome[]): string {
  const totals = {
    name: 'fr80',
    tests: outcomes.length,
    failures: countOf(outcomes, 'failed'),
    errors: countOf(outcomes, 'error'),
    time: outcomes.reduce((sum, { hostSeconds }) => sum + hostSeconds, 0).toFixed(3),
  };
  const cases = outcomes.flatMap((outcome) => {
    const { name, hostSeconds } = outcome;
    const start = `    <testcase${attributes({ name, classname: 'fr80', file: name, time: hostSeconds.toFixed(3) })}`;
    const verdict = verdictElement(outcome);
    return verdict ? [`${start}>`, `      ${verdict}`, '    </testcase>'] : [`${start}/>`];
  });
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes(totals)}>`,
    `  <testsuite${attributes({ ...totals, skipped: countOf(outcomes, 'abandoned') })}>`,
    ...cases,
    '  </testsuite>',
    '</testsuites>\n',
  ].join('\n');
}
