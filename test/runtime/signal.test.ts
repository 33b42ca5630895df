import { expect, test } from 'vitest';
import { Signal } from '../../runtime/blocks/signal.js';

test('watchers hear each edge until they leave', () => {
  const signal = new Signal('wire');
  const heard: boolean[] = [];
  const leave = signal.watch((level) => heard.push(level));
  for (const level of [false, true, true, false]) signal.set(level);
  leave();
  signal.set(true);
  expect([heard, signal.observed]).toEqual([[true, false], false]);
});

test('an unwatched signal asks its driver for the level, and a new watcher hears no edge from the past', () => {
  const signal = new Signal('wire');
  let truth = true;
  signal.driver = { refresh: () => signal.set(truth) };
  expect(signal.level).toBe(true);
  truth = false;
  const heard: boolean[] = [];
  signal.watch((level) => heard.push(level));
  expect([signal.level, heard]).toEqual([false, []]);
});
