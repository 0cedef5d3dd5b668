const TAIL = 0.025;

/** Puts a value into the ascending run list[start..end], whose last entry drops out. */
function insert(list: Float64Array, start: number, end: number, value: number): void {
  let slot = end;
  for (; slot > start && list[slot - 1] > value; slot--) list[slot] = list[slot - 1];
  list[slot] = value;
}

/** Central 95% intervals of many quantities from a stream of draws. Only the draws in the two tails are kept. */
export class Intervals {
  private readonly position: number;
  private readonly kept: number;
  private readonly smallest: Float64Array;
  /** Negated, so that both tails are ascending. */
  private readonly largest: Float64Array;

  constructor(
    private readonly size: number,
    draws: number,
  ) {
    this.position = TAIL * (draws - 1);
    this.kept = Math.ceil(this.position) + 1;
    this.smallest = new Float64Array(size * this.kept).fill(Infinity);
    this.largest = this.smallest.slice();
  }

  /** One draw of every quantity. */
  add(values: Float64Array): void {
    const { size, kept, smallest, largest } = this;
    for (let i = 0, end = kept - 1; i < size; i++, end += kept) {
      const value = values[i];
      if (value < smallest[end]) insert(smallest, end - kept + 1, end, value);
      if (-value < largest[end]) insert(largest, end - kept + 1, end, -value);
    }
  }

  lower(quantity: number): number {
    return this.quantile(this.smallest, quantity);
  }

  upper(quantity: number): number {
    return 0 - this.quantile(this.largest, quantity);
  }

  private quantile(tail: Float64Array, quantity: number): number {
    const below = Math.floor(this.position);
    const [low, high] = [tail[quantity * this.kept + below], tail[(quantity + 1) * this.kept - 1]];
    return low + (this.position - below) * (high - low);
  }
}
