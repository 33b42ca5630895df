/** Makes a function that computes its result on the first call, and gives the same one afterwards. */
export function once<Result>(compute: () => Result): () => Result {
  let kept: { result: Result } | undefined;
  return () => (kept ??= { result: compute() }).result;
}
