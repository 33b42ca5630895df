// The console blocks of a page are one shell session, whose commands have to print what the page shows.
// A line that begins "$ " is a command, and one that begins "(fr80) " is typed at the debugger that the last command started.
// Other lines are output, from its first line on. "..." stands for any lines, and the last lines may be left out.
import { spawnSync } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { blocksIn, PAGES, readersFolder } from './pages.js';

const END_OF_COMMAND = 'the command ended with status';

interface Step {
  command: string;
  typed: string[];
  shown: string[];
}

function stepsIn(transcript: string): Step[] {
  return transcript
    .split(/^\$ /m)
    .slice(1)
    .map((text) => {
      const [command] = /^[^\n]*<<'END'\n.*?\nEND|^[^\n]*/s.exec(text)!;
      const lines = text.slice(command.length).split('\n').slice(1, -1);
      const isTyped = (line: string) => line.startsWith('(fr80) ');
      const typed = lines.filter(isTyped).map((line) => line.replace('(fr80) ', ''));
      return { command, typed, shown: lines.filter((line) => !isTyped(line)) };
    });
}

/** A reader types at a terminal, where --source is the default. */
function scriptOf({ command, typed }: Step): string {
  const whole = typed.length > 0 ? `${command} --source <<'END'\n${typed.join('\n')}\nEND` : command;
  return `${whole}\nprintf '\\n${END_OF_COMMAND} %d\\n' $?`;
}

function patternOf(shown: string[]): RegExp {
  const literal = (line: string) => line.trimEnd().replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  return new RegExp(`^${shown.map((line) => (line === '...' ? '(?:.*\\n)*?' : `${literal(line)} *\\n`)).join('')}`);
}

test.each(PAGES.filter((page) => blocksIn(page, 'console').length > 0))('%s shows what its commands print', (page) => {
  const steps = stepsIn(blocksIn(page, 'console').join(''));
  const cwd = readersFolder();
  const { stdout } = spawnSync('bash', ['-c', ['exec 2>&1', ...steps.map(scriptOf)].join('\n')], {
    cwd,
    env: { ...process.env, PATH: join(cwd, 'bin') + delimiter + process.env.PATH },
    encoding: 'utf8',
    timeout: 50_000,
  });

  const results = [...stdout.replaceAll('\r', '').matchAll(new RegExp(`(.*?)${END_OF_COMMAND} (\\d+)\\n`, 'gs'))];
  expect(steps.length).toBeGreaterThan(0);
  expect(results, stdout).toHaveLength(steps.length);
  for (const [index, { command, shown }] of steps.entries()) {
    const [, output, status] = results[index];
    if (shown.length > 0) expect(output, command).toMatch(patternOf(shown));
    else expect(status, `${command}\n${output}`).toBe('0');
  }
});
