// Small f64 vectors and matrices, two numbers at a time. A vector is `width` bytes: the state's size, made even.
export let width: u32 = 0;

export function setWidth(bytes: u32): void {
  width = bytes;
}

const MOST_WIDTH = 8 * 24;
export const VECTOR_BYTES = MOST_WIDTH;
export const MATRIX_BYTES = 24 * MOST_WIDTH;
const SCRATCH = memory.data(MATRIX_BYTES, 16);
const TRANSPOSED = memory.data(MATRIX_BYTES, 16);

export function total(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** a · factor + b */
export function scaledSum(a: v128, factor: v128, b: v128): v128 {
  return f64x2.add(f64x2.mul(a, factor), b);
}

export function dot(a: usize, b: usize): f64 {
  let sum = f64x2.splat(0);
  for (let at: u32 = 0, end = width; at < end; at += 16) sum = scaledSum(v128.load(a + at), v128.load(b + at), sum);
  return total(sum);
}

/** out ← a · factor + b. Any of the three may be the same. */
export function addScaled(out: usize, a: usize, factor: f64, b: usize): void {
  const both = f64x2.splat(factor);
  for (let at: u32 = 0, end = width; at < end; at += 16)
    v128.store(out + at, scaledSum(v128.load(a + at), both, v128.load(b + at)));
}

/** out ← matrix · vector, two rows at a time. */
export function multiply(out: usize, matrix: usize, vector: usize): void {
  const end = width;
  for (let to = out; to < out + end; to += 16, matrix += 2 * end) {
    let upper = f64x2.splat(0);
    let lower = upper;
    for (let at: u32 = 0; at < end; at += 16) {
      const entries = v128.load(vector + at);
      upper = scaledSum(v128.load(matrix + at), entries, upper);
      lower = scaledSum(v128.load(matrix + end + at), entries, lower);
    }
    v128.store(to, f64x2.add(v128.shuffle<f64>(upper, lower, 0, 2), v128.shuffle<f64>(upper, lower, 1, 3)));
  }
}

/** matrix += first · a b' + second · c d' */
export function addOuters(matrix: usize, first: f64, a: usize, b: usize, second: f64, c: usize, d: usize): void {
  const end = width;
  for (let row: u32 = 0; row < end; row += 8, matrix += end) {
    const left = f64x2.splat(first * load<f64>(a + row));
    const right = f64x2.splat(second * load<f64>(c + row));
    for (let at: u32 = 0; at < end; at += 16) {
      v128.store(
        matrix + at,
        f64x2.add(v128.load(matrix + at), scaledSum(v128.load(b + at), left, f64x2.mul(v128.load(d + at), right))),
      );
    }
  }
}

// A sparse matrix is a list of entries in order of row, at least one for each row, and then a row that is -1.
// An entry is its row and column as i32, and its value.
const ENTRY_BYTES = 16;

/** out ← sparse · vector. The two must differ. */
export function multiplySparse(out: usize, entries: usize, vector: usize): void {
  let sum: f64 = 0;
  for (let row = load<i32>(entries); row >= 0; entries += ENTRY_BYTES) {
    sum += load<f64>(entries, 8) * load<f64>(vector + 8 * load<i32>(entries, 4));
    const next = load<i32>(entries, ENTRY_BYTES);
    if (next == row) continue;
    store<f64>(out + 8 * row, sum);
    sum = 0;
    row = next;
  }
}

function multiplyRows(out: usize, entries: usize, matrix: usize): void {
  const end = width;
  for (
    let last = -1, row = load<i32>(entries);
    row >= 0;
    last = row, entries += ENTRY_BYTES, row = load<i32>(entries)
  ) {
    const to = out + row * end;
    const from = matrix + load<i32>(entries, 4) * end;
    const value = v128.load64_splat(entries, 8);
    if (row == last)
      for (let at: u32 = 0; at < end; at += 16)
        v128.store(to + at, scaledSum(v128.load(from + at), value, v128.load(to + at)));
    else for (let at: u32 = 0; at < end; at += 16) v128.store(to + at, f64x2.mul(v128.load(from + at), value));
  }
}

/** matrix ← sparse · matrix' · sparse', which for a symmetric matrix is the usual sandwich. */
export function sandwich(entries: usize, matrix: usize): void {
  const end = width;
  multiplyRows(SCRATCH, entries, matrix);
  for (let column: u32 = 0, from = SCRATCH; column < end; column += 16, from += 2 * end) {
    for (let at: u32 = 0, to = TRANSPOSED + column; at < end; at += 16, to += 2 * end) {
      const upper = v128.load(from + at);
      const lower = v128.load(from + end + at);
      v128.store(to, v128.shuffle<f64>(upper, lower, 0, 2));
      v128.store(to + end, v128.shuffle<f64>(upper, lower, 1, 3));
    }
  }
  multiplyRows(matrix, entries, TRANSPOSED);
}
