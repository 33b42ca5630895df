// Random C programs that print their own locals through fixtures/source/show.h. Compile them with -fwrapv.
import type { Random } from '../differential/random.js';

const TYPES = ['int', 'int', 'int', 'unsigned', 'short', 'unsigned char', 'long long'];
const OPERATORS = ['+', '+', '-', '*', '&', '|', '^', '<'];
const FUNCTIONS = 5;

class Writer {
  private readonly lines = ['#include "show.h"', 'volatile int input = 77;', 'int table[16];'];
  private names = 0;
  /** The number of parameters of each function so far. */
  private readonly arities: number[] = [];

  constructor(private readonly random: Random) {}

  write() {
    while (this.arities.length < FUNCTIONS) this.function();
    this.lines.push('int main(void) {', ...this.arities.map((_, index) => `${this.call(['input'], index)};`));
    return [...this.lines, 'return 0;', '}', ''].join('\n');
  }

  private function() {
    const { random, lines, arities } = this;
    const parameters = Array.from({ length: random.between(1, 5) }, () => `v${this.names++}`);
    const kind = random.chance(0.3) ? 'static inline' : '__attribute__((noipa))';
    const declared = parameters.map((name) => `${random.pick(TYPES)} ${name}`);
    lines.push(`${kind} int f${arities.length}(${declared.join(', ')}) {`);
    const visible = this.statements(parameters, 0);
    lines.push(`return ${this.expression(visible)};`, '}');
    arities.push(parameters.length);
  }

  private call(visible: string[], index: number) {
    return `f${index}(${Array.from({ length: this.arities[index] }, () => this.expression(visible, 1)).join(', ')})`;
  }

  private expression(visible: string[], depth = 0): string {
    const { random } = this;
    const inner = () => this.expression(visible, depth + 1);
    return random.weighted<() => string>([
      [4, () => random.pick(visible)],
      [1, () => String(random.below(300))],
      [1, () => random.pick(['input', `table[${random.pick(visible)} & 15]`])],
      [depth < 2 ? 8 : 0, () => `(${inner()} ${random.pick(OPERATORS)} ${inner()})`],
      [depth < 2 ? 1 : 0, () => `(${inner()} >> ${random.below(9)})`],
    ])();
  }

  /** Returns the variables that are visible afterwards. Loop counters begin with `i`, and are never assigned. */
  private statements(outer: string[], depth: number) {
    const { random, lines } = this;
    const visible = [...outer];
    const value = () => this.expression(visible);
    const block = (head: string, ...added: string[]) => {
      lines.push(`${head} {`);
      this.statements([...visible, ...added], depth + 1);
      lines.push('}');
    };
    const declare = (initial: string) => {
      lines.push(`${random.pick(TYPES)} v${this.names} = ${initial};`);
      visible.push(`v${this.names++}`);
    };
    const assign = () => {
      const target = random.pick(visible.filter((name) => name.startsWith('v')));
      lines.push(`${target} ${random.pick(['=', '+=', '^='])} ${value()};`);
    };
    const loop = (counter: string) =>
      block(`for (int ${counter} = 0; ${counter} < (input & 3) + 2; ${counter}++)`, counter);
    for (let count = depth === 0 ? random.between(6, 12) : random.between(2, 5); count > 0; count--) {
      random.weighted<() => void>([
        [8, () => lines.push(`SHOW(${random.pick(visible)});`)],
        [4, () => declare(value())],
        [4, assign],
        [1, () => lines.push(`table[${random.pick(visible)} & 15] = ${value()};`)],
        [
          depth === 0 && this.arities.length > 0 ? 1 : 0,
          () => declare(this.call(visible, random.below(this.arities.length))),
        ],
        [depth < 2 ? 2 : 0, () => block(`if (${value()} & 4)`)],
        [depth < 2 ? 1 : 0, () => (block(`if (${value()} & 2)`), block('else'))],
        [depth < 2 ? 1 : 0, () => loop(`i${this.names++}`)],
      ])();
    }
    return visible;
  }
}

export function randomC(random: Random) {
  return new Writer(random).write();
}
