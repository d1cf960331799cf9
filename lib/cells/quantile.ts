/** Hoare's selection, which leaves the lower values before it. Sorting each block would take as long as the filters. */
export function quantile(values: Float32Array, share: number): number {
  const rank = Math.round(share * (values.length - 1));
  for (let low = 0, high = values.length - 1; low < high;) {
    const pivot = values[rank];
    let i = low, j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const kept = values[i];
      values[i++] = values[j];
      values[j--] = kept;
    }
    if (j < rank) low = i;
    if (rank < i) high = j;
  }
  return values[rank];
}
