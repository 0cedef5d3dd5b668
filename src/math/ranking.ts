/** The largest of some values, in order. It is a heap sort that goes only as far as it is asked to. */
export class Ranking {
  private readonly heap: Float64Array;
  private count = 0;
  /** The values past this place have left the heap, the largest last. */
  private unranked = 0;

  constructor(room: number) {
    this.heap = new Float64Array(room);
  }

  /** Starts again, on a copy of these values. */
  of(values: Float64Array): this {
    this.heap.set(values);
    this.count = this.unranked = values.length;
    for (let at = (this.count >> 1) - 1; at >= 0; at--) this.sink(at, this.heap[at]);
    return this;
  }

  /** Rank 0 is the largest. Before the first comes Infinity, and after the last -Infinity. */
  at(rank: number): number {
    const { heap, count } = this;
    if (rank < 0 || rank >= count) return rank < 0 ? Infinity : -Infinity;
    while (count - this.unranked <= rank) {
      const last = heap[--this.unranked];
      heap[this.unranked] = heap[0];
      if (this.unranked > 0) this.sink(0, last);
    }
    return heap[count - 1 - rank];
  }

  private sink(from: number, value: number): void {
    const { heap, unranked } = this;
    let at = from;
    for (let child = 2 * at + 1; child < unranked; child = 2 * at + 1) {
      if (child + 1 < unranked && heap[child + 1] > heap[child]) child++;
      if (heap[child] <= value) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = value;
  }
}
