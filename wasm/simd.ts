// Short names for four-lane f32 arithmetic, so that formulas stay readable. The compiler inlines them all.
export function splat(value: f32): v128 {
  return f32x4.splat(value);
}
export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}
export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}
export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

/** a · b + c */
export function mulAdd(a: v128, b: v128, c: v128): v128 {
  return f32x4.add(f32x4.mul(a, b), c);
}

export function total(lanes: v128): f64 {
  return (
    <f64>f32x4.extract_lane(lanes, 0) +
    f32x4.extract_lane(lanes, 1) +
    f32x4.extract_lane(lanes, 2) +
    f32x4.extract_lane(lanes, 3)
  );
}

/** The f32 at an address, in every lane. */
export function broadcast(address: usize): v128 {
  return v128.load32_splat(address);
}

/** Grows the memory to hold `bytes` after the static data, and returns where they start. */
export function reserve(bytes: usize): usize {
  const start = (__heap_base + 63) & ~63;
  const pages = <i32>((start + bytes + 0xffff) >> 16) - memory.size();
  if (pages > 0 && memory.grow(pages) < 0) unreachable();
  return start;
}
