/** The index of the last item that starts at or below an address, or -1. */
export function indexAtOrBelow<Item>(
  sorted: readonly Item[],
  address: number,
  startOf: (item: Item) => number,
): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (startOf(sorted[middle]) <= address) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

export function lastAtOrBelow<Item>(
  sorted: readonly Item[],
  address: number,
  startOf: (item: Item) => number,
): Item | undefined {
  const index = indexAtOrBelow(sorted, address, startOf);
  return index < 0 ? undefined : sorted[index];
}

/** The range that holds an address, of some that are sorted and do not overlap. */
export function rangeAt<Range extends { readonly start: number; readonly end: number }>(
  sorted: readonly Range[],
  address: number,
): Range | undefined {
  const range = lastAtOrBelow(sorted, address, ({ start }) => start);
  return range && address < range.end ? range : undefined;
}
