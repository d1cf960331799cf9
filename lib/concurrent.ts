/** Maps with at most `limit` calls under way. After a failure it waits for those, then throws. */
export async function mapConcurrent<T, R>(
  items: readonly T[],
  limit: number,
  map: (item: T, index: number) => Promise<R>,
): Promise<R[]> {
  const results = new Array<R>(items.length);
  const errors: unknown[] = [];
  let next = 0;
  const lane = async (): Promise<void> => {
    while (next < items.length && !errors.length) {
      const index = next++;
      try {
        results[index] = await map(items[index], index);
      } catch (error) {
        errors.push(error);
      }
    }
  };
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, lane));
  if (errors.length) throw errors[0];
  return results;
}

/** Yields `load(item)` in order, with `depth` further loads already under way. */
export async function* prefetch<T, R>(
  items: Iterable<T>,
  depth: number,
  load: (item: T) => Promise<R>,
): AsyncGenerator<R> {
  const pending: Promise<R>[] = [];
  for (const item of items) {
    const loading = load(item);
    // The consumer may stop first; a failure that it does reach is thrown from the await below.
    loading.catch(() => {});
    pending.push(loading);
    if (pending.length > depth) yield await pending.shift()!;
  }
  while (pending.length) yield await pending.shift()!;
}
