import type { SourceLine } from 'fr80';

export function hex(value: number, digits = 8): string {
  return value.toString(16).toUpperCase().padStart(digits, '0');
}

export function grouped(value: number, decimals = 0): string {
  return value.toLocaleString('en-US', { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

/** To three significant digits, with an SI prefix: "32 MHz", "200 µs". */
export function scaled(value: number, unit: string): string {
  const rounded = Number(value.toPrecision(3));
  const power = rounded === 0 ? 0 : Math.min(Math.max(Math.floor(Math.log10(Math.abs(rounded)) / 3 + 1e-9), -3), 4);
  const prefix = ['n', 'µ', 'm', '', 'k', 'M', 'G', 'T'][power + 3];
  return `${grouped(rounded / 1000 ** power, 2).replace(/\.?0+$/, '')} ${prefix}${unit}`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** Such as `main.c:12`. */
export function lineText({ file, line }: SourceLine): string {
  return `${baseName(file)}:${line}`;
}
