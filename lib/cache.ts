/** The most recently used results of something slow. A failure is not kept. */
export class Recent<T> {
  readonly #kept = new Map<string, { value: Promise<T>; until: number }>();

  constructor(private readonly count: number, private readonly lifeMs = Infinity) {}

  get(key: string, make: () => Promise<T>): Promise<T> {
    const known = this.#kept.get(key);
    const entry = known && known.until > Date.now()
      ? known
      : { value: make(), until: Date.now() + this.lifeMs };
    if (entry !== known) {
      entry.value.catch(() => this.#kept.get(key) === entry && this.#kept.delete(key));
    }
    this.#kept.delete(key);
    this.#kept.set(key, entry);
    if (this.#kept.size > this.count) this.#kept.delete(this.#kept.keys().next().value!);
    return entry.value;
  }

  forget(key: string): void {
    this.#kept.delete(key);
  }
}
