// The twin of ../random.wgsl, four particles at a time. A stream is 64 bytes of memory: its four state words.
import { broadcast, sub } from './simd';

export const STREAM_BYTES: usize = 64;

export const ONE = memory.data<f32>([1]);
const BELOW_ONE = memory.data<f32>([1 - 1 / 16777216.0]);
const ROTATIONS = memory.data<u8>([13, 15, 26, 6, 17, 29, 16, 24]);

function rotate(word: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(word, bits), i32x4.shr_u(word, 32 - bits));
}

/** Writes the two output words to `out`. */
export function threefry(key0: u32, key1: u32, first: v128, second: v128, out: usize): void {
  let next = key1;
  let afterNext = key0 ^ key1 ^ 0x1bd11bda;
  let last = key0;
  let a = i32x4.add(first, i32x4.splat(key0));
  let b = i32x4.add(second, i32x4.splat(key1));
  for (let injection = 1; injection <= 5; injection++) {
    for (let round = 0; round < 4; round++) {
      a = i32x4.add(a, b);
      b = v128.xor(rotate(b, load<u8>(ROTATIONS + (injection & 1 ? 0 : 4) + round)), a);
    }
    a = i32x4.add(a, i32x4.splat(next));
    b = i32x4.add(b, i32x4.splat(afterNext + injection));
    const used = next;
    next = afterNext;
    afterNext = last;
    last = used;
  }
  v128.store(out, a);
  v128.store(out, b, 16);
}

/** Starts the streams of slots `firstSlot` to `firstSlot + 3`. */
export function startStream(stream: usize, key0: u32, key1: u32, firstSlot: u32, index: u32): void {
  const slots = i32x4.add(i32x4.splat(firstSlot), i32x4(0, 1, 2, 3));
  threefry(key0, key1, slots, i32x4.splat(2 * index), stream);
  threefry(key0, key1, slots, i32x4.splat(2 * index + 1), stream + 32);
}

/** Writes the stream's next `count` vectors of words, `stride` bytes apart. */
export function fillWords(stream: usize, out: usize, stride: usize, count: u32): void {
  let s0 = v128.load(stream);
  let s1 = v128.load(stream, 16);
  let s2 = v128.load(stream, 32);
  let s3 = v128.load(stream, 48);
  for (const end = out + count * stride; out < end; out += stride) {
    v128.store(out, i32x4.add(rotate(i32x4.add(s0, s3), 7), s0));
    const shifted = i32x4.shl(s1, 9);
    s2 = v128.xor(s2, s0);
    s3 = v128.xor(s3, s1);
    s1 = v128.xor(s1, s2);
    s0 = v128.xor(s0, s3);
    s2 = v128.xor(s2, shifted);
    s3 = rotate(s3, 11);
  }
  v128.store(stream, s0);
  v128.store(stream, s1, 16);
  v128.store(stream, s2, 32);
  v128.store(stream, s3, 48);
}

/** As `fillWords` for one vector, but with no loop, so that it is inlined. */
export function nextWord(stream: usize): v128 {
  const s0 = v128.load(stream);
  const s1 = v128.load(stream, 16);
  const oldS3 = v128.load(stream, 48);
  const s2 = v128.xor(v128.load(stream, 32), s0);
  const s3 = v128.xor(oldS3, s1);
  v128.store(stream, v128.xor(s0, s3));
  v128.store(stream, v128.xor(s1, s2), 16);
  v128.store(stream, v128.xor(s2, i32x4.shl(s1, 9)), 32);
  v128.store(stream, rotate(s3, 11), 48);
  return i32x4.add(rotate(i32x4.add(s0, oldS3), 7), s0);
}

/** The top 23 bits, as the middle of their cell: exact in f32, and never 0 or 1. */
export function openUniform(word: v128): v128 {
  return sub(v128.or(i32x4.shr_u(word, 9), broadcast(ONE)), broadcast(BELOW_ONE));
}
