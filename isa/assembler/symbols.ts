import type { ImageSymbol } from '../../common/image.js';
import { quote, SourceError, type Place } from './errors.js';
import type { Quota } from './limits.js';
import type { Value } from './sections.js';
import type { Binding, Expression } from './terms.js';

export interface NamedSymbol {
  binding: Binding;
  /** Where it is defined, or until then first mentioned. */
  place: Place;
  definedAs?: 'label' | 'variable' | 'constant';
  linkage?: 'global' | 'weak';
  kind?: ImageSymbol['kind'];
  size?: number;
}

export class SymbolTable {
  private readonly symbols = new Map<string, NamedSymbol>();
  /** Under names such as `1b` and `1f`. */
  private readonly numberedLabels = new Map<string, Binding>();
  /** Those such as `1$`, which are known only between two named labels. */
  private readonly dollarLabels = new Map<string, Binding>();

  constructor(readonly records: Quota) {}

  all(): Iterable<NamedSymbol> {
    return this.symbols.values();
  }

  find(name: string): NamedSymbol | undefined {
    return this.symbols.get(name);
  }

  declare(name: string, place: Place): NamedSymbol {
    let symbol = this.symbols.get(name);
    if (!symbol) {
      this.records.spend(1, place);
      symbol = { binding: { name }, place };
      this.symbols.set(name, symbol);
    }
    return symbol;
  }

  named(name: string, place: Place): Binding {
    return this.declare(name, place).binding;
  }

  numbered(digits: string, forward: boolean): Binding {
    const name = numberedName(digits, forward);
    const binding = this.numberedLabels.get(name) ?? { name };
    if (forward) this.numberedLabels.set(name, binding);
    return binding;
  }

  dollarLabel(digits: string): Binding {
    const name = `${withoutLeadingZeros(digits)}$`;
    const binding = this.dollarLabels.get(name) ?? { name };
    this.dollarLabels.set(name, binding);
    return binding;
  }

  defineDollarLabel(digits: string, value: Value, place: Place): void {
    this.records.spend(1, place);
    const binding = this.dollarLabel(digits);
    if (binding.value) throw new SourceError(`${quote(binding.name)} is already defined`, place);
    binding.value = value;
  }

  endDollarLabels(): void {
    this.dollarLabels.clear();
  }

  defineLabel(name: string, value: Value, place: Place): void {
    this.define(name, 'label', place).value = value;
  }

  defineNumberedLabel(digits: string, value: Value, place: Place): void {
    this.records.spend(1, place);
    const binding = this.numbered(digits, true);
    binding.value = value;
    this.numberedLabels.delete(binding.name);
    this.numberedLabels.set(numberedName(digits, false), binding);
  }

  assign(name: string, as: 'variable' | 'constant', expression: Expression, place: Place): Binding {
    this.records.spend(expression.terms.length, place);
    const binding = this.define(name, as, place);
    binding.expression = expression;
    return binding;
  }

  /** Gives each undefined weak symbol the value 0, as a linker would. */
  zeroUndefinedWeakSymbols(): void {
    for (const { binding, definedAs, linkage } of this.all()) {
      if (!definedAs && linkage === 'weak') binding.value = { number: 0n };
    }
  }

  private define(name: string, as: NamedSymbol['definedAs'], place: Place): Binding {
    const symbol = this.declare(name, place);
    if (symbol.definedAs === 'variable' && as === 'variable') symbol.binding = { name };
    else if (symbol.definedAs) throw new SourceError(`${quote(name)} is already defined`, place);
    symbol.definedAs = as;
    symbol.place = place;
    return symbol.binding;
  }
}

function withoutLeadingZeros(digits: string): string {
  return digits.replace(/^0+(?=\d)/, '');
}

function numberedName(digits: string, forward: boolean): string {
  return withoutLeadingZeros(digits) + (forward ? 'f' : 'b');
}
