/**
 * Rows and leans travel by column, which leaves out their padding and every field that is zero throughout.
 * Each backend spreads them into the rows that its kernel reads.
 */

/** For each field of a day, where its column starts in this array, or 0 if it has none; then the columns. */
export type Columns = Float32Array;

/** A proposal's rows or its leans. Spread out, they run on in zeros to fill `floats`. */
export interface DayTable {
  parts: Columns[];
  width: number;
  days: number;
  floats: number;
}

/** Subnormal numbers, which sites far in a tail give, make a CPU a hundred times slower. */
const SMALLEST = 1e-18;

export class ColumnWriter {
  private readonly numbers: Float32Array;
  private end: number;

  constructor(
    width: number,
    private readonly days: number,
  ) {
    this.numbers = new Float32Array(width * (1 + days));
    this.end = width;
  }

  /** Takes `count` neighbouring fields from rows of `stride` numbers. */
  write(firstField: number, values: Float64Array, stride = 1, count = 1): void {
    const { numbers, days } = this;
    for (let field = 0; field < count; field++) {
      const start = this.end;
      let isZero = true;
      for (let day = 0, from = field; day < days; day++, from += stride) {
        const isTiny = Math.abs(values[from]) < SMALLEST;
        numbers[start + day] = isTiny ? 0 : values[from];
        isZero &&= isTiny;
      }
      if (isZero) continue;
      numbers[firstField + field] = start;
      this.end += days;
    }
  }

  finish(): Columns {
    return this.numbers.slice(0, this.end);
  }
}

/** The twin of shaders/guided/spread.wgsl. `rows` must hold zeros. */
export function spread(rows: Float32Array, { parts, width, days }: DayTable): Float32Array {
  for (const columns of parts) {
    for (let field = 0; field < width; field++) {
      const start = columns[field] | 0;
      if (start === 0) continue;
      for (let day = 0, to = field; day < days; day++, to += width) rows[to] = columns[start + day];
    }
  }
  return rows;
}
