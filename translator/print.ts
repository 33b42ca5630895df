// Writes a lowered region as text, for people who want to see what the translator has made of their code.
import { hex } from '../common/hex.js';
import * as layout from '../core-as/layout.js';
import { formatInstruction } from '../isa/disassemble.js';
import { allInstructions, type BasicBlock } from './graph/basic-blocks.js';
import { blocksOf, type Item } from './graph/structure.js';
import type { Edge, Expression, Leave, Location, Statement } from './ir.js';
import type { LoweredRegion } from './lower/region.js';
import { CACHED_REGISTER_COUNT, registersIn } from './lower/locals.js';

const LOCAL_NAMES = [
  ...Array.from({ length: 16 }, (_, index) => `r${index}`),
  ...'rp mdh mdl flagMode flagLeft flagRight flagResult flagCarry lateRegister prefetched branch'.split(' '),
];

const FIELD_NAMES = new Map<number, string>(
  Object.entries(layout).flatMap(([name, value]) => (value >= layout.CONTROL ? [[value, name]] : [])),
);

const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);
const braced = (head: string, lines: readonly string[]): string[] => [`${head} {`, ...indented(lines), '}'];

export function localName(index: number): string {
  return LOCAL_NAMES[index] ?? `t${index - LOCAL_NAMES.length}`;
}

function numberText(value: number): string {
  return Math.abs(value) < 256 ? String(value) : (FIELD_NAMES.get(value) ?? hex(value, 1));
}

function locationText({ width, base, offset }: Location): string {
  const register = base.kind === 'const' ? (base.value + offset - layout.CPU) / 4 : -1;
  if (register >= 0 && register < CACHED_REGISTER_COUNT) return `cpu.${localName(register)}`;
  return `mem${8 * width}[${expressionText(base)}${offset ? ` + ${numberText(offset)}` : ''}]`;
}

function expressionText(node: Expression): string {
  const call = (name: string, ...args: readonly Expression[]): string =>
    `${name}(${args.map(expressionText).join(', ')})`;
  switch (node.kind) {
    case 'const':
      return numberText(node.value);
    case 'get':
      return localName(node.local);
    case 'budgetCycles':
      return `budget after ${spentText(node.spent)}`;
    case 'unary':
      return call(node.op, node.operand);
    case 'binary':
      return call(node.op, node.left, node.right);
    case 'productHigh':
      return call(node.signed ? 'mulhigh_s' : 'mulhigh_u', node.left, node.right);
    case 'select':
      return call('select', node.condition, node.ifTrue, node.ifFalse);
    case 'load':
      return locationText(node);
    case 'helper':
      return call(`core.${node.name}`, ...node.args);
  }
}

function spentText(spent: number): string {
  return `${Math.floor(spent / 2 ** layout.BUDGET_SHIFT)} cycles`;
}

function leaveText({ pc, spent }: Leave): string {
  const bails = pc.kind === 'const' && (pc.value & layout.BAIL) !== 0;
  const target = pc.kind === 'const' ? hex(pc.value & ~layout.BAIL) : expressionText(pc);
  return `${bails ? 'bail' : 'leave'} to ${target} after ${spentText(spent)}`;
}

function statementLines(node: Statement): string[] {
  switch (node.kind) {
    case 'set':
      return node.dead ? [] : [`${localName(node.local)} = ${expressionText(node.value)}`];
    case 'store':
      return [`${locationText(node)} = ${expressionText(node.value)}`];
    case 'run':
      return [expressionText(node.helper)];
    case 'group':
      return linesOf(node.statements);
    case 'if': {
      const otherwise = node.otherwise.length > 0 ? braced('else', linesOf(node.otherwise)) : [];
      return [...braced(`if ${expressionText(node.condition)}`, linesOf(node.then)), ...otherwise];
    }
    case 'count':
      return [`count ${numberText(node.statistic)}`];
    case 'addTo':
      return [`add ${expressionText(node.amount)} to the counter at ${expressionText(node.counter)}`];
    case 'leaveIf':
      if (node.first?.length)
        return braced(`if ${expressionText(node.condition)}`, [...linesOf(node.first), leaveText(node)]);
      return [`if ${expressionText(node.condition)}: ${leaveText(node)}`];
    case 'leaveUnlessAffordable':
      return [`unless ${spentText(node.needed)} are left: ${leaveText(node)}`];
    case 'detour':
      return [...braced('try', linesOf(node.attempt)), ...braced('detour', linesOf(node.fallback))];
    case 'detourIf':
      return [`if ${expressionText(node.condition)}: take the detour`];
    case 'returnIf':
      return [`if ${expressionText(node.condition)}: return`];
    case 'writeBackLoop':
      return [`store ${registersIn(node.cachingLoop.dirty).map(localName).join(', ')}`];
    case 'loadBudget':
    case 'saveBudget':
    case 'spend':
      return [`${node.kind} ${spentText(node.spent)}`];
    case 'charge':
      return [`charge ${expressionText(node.amount)}`];
    case 'stall':
      return [`stall for ${expressionText(node.cycles)}`];
    case 'call':
      return [`call ${expressionText(node.target)}, back at ${hex(node.returnAddress)}`];
  }
}

function linesOf(statements: readonly Statement[]): string[] {
  return statements.flatMap(statementLines);
}

/** Each block has its guest instructions as comments, then its statements, then its ways out. */
export function printRegion(region: LoweredRegion): string {
  const numbers = new Map(region.items.flatMap(blocksOf).map((block, index) => [block, index + 1]));
  const edgeLines = ({ statements, to }: Edge): string[] => [
    ...linesOf(statements),
    'kind' in to ? `go to b${numbers.get(to)}` : leaveText(to),
  ];

  function blockLines(block: BasicBlock): string[] {
    const lowered = region.blocks.get(block);
    if (!lowered) return [];
    const { statements, converted, selector, cases, otherwise } = lowered;
    const role = region.entries.includes(block) ? 'entry' : block.kind;
    return [
      `b${numbers.get(block)}: ${role} at ${hex(block.address)}${block.inlined ? ', copied in' : ''}`,
      ...indented([
        ...allInstructions(block).map((each) => `; ${hex(each.address)}  ${formatInstruction(each)}`),
        ...linesOf(statements),
        ...(converted ? braced(`if ${expressionText(converted.condition)}`, edgeLines(converted.edge)) : []),
        ...cases.flatMap(({ value, edge }) =>
          braced(`if ${expressionText(selector)} is ${numberText(value)}`, edgeLines(edge)),
        ),
        ...edgeLines(otherwise),
      ]),
    ];
  }

  const itemLines = (item: Item): string[] =>
    item.kind === 'loop' ? braced('loop', item.items.flatMap(itemLines)) : blockLines(item);
  return region.items.flatMap(itemLines).join('\n');
}
