// The twin of ../../guided/advance.wgsl. A stretch goes through a team at a time, in passes that each fit the registers.
import { squaredRadius, storeNormals } from '../normal';
import { fillWords, startStream, STREAM_BYTES } from '../random';
import { broadcast, mulAdd } from '../simd';
import { BLOCK, DEVIATIONS, MEANS, storeBlock } from './block';
import { count } from './count';
import * as island from './island';
import { field, FIELD_BYTES } from './island';
import * as at from './layout';
import { findRegisters, moveStates, pulledComponents } from './move';
import { record } from './record';
import { score } from './score';

const STREAM = memory.data(STREAM_BYTES, 16);

/** Normals come in twos, so an odd last day gets a spare one after it. */
function drawNormals(days: u32, key0: u32, key1: u32, firstSlot: u32, stretch: u32): void {
  for (let vector: u32 = 0; vector < 4; vector++) {
    startStream(STREAM, key0, key1, firstSlot + 4 * vector, stretch);
    fillWords(STREAM, DEVIATIONS + 16 * vector, BLOCK, (days + 1) & ~1);
  }
  const end = DEVIATIONS + days * BLOCK;
  for (let day = DEVIATIONS; day < end; day += 2 * BLOCK) {
    const first = squaredRadius(v128.load(day));
    const second = squaredRadius(v128.load(day, 16));
    storeBlock(day, first, second, squaredRadius(v128.load(day, 32)), squaredRadius(v128.load(day, 48)));
  }
  for (let day = DEVIATIONS; day < end; day += 2 * BLOCK) {
    for (let vector = day; vector < day + BLOCK; vector += 16)
      storeNormals(v128.load(vector), v128.load(vector + BLOCK), vector, vector + BLOCK);
  }
}

function findMeans(leans: usize, leanStride: usize, days: u32, aim: usize): void {
  const end = MEANS + 4 * days;
  for (let day = MEANS, offset = leans + 4 * at.LEAN_OFFSET; day < end; day += 4, offset += leanStride)
    store<f32>(day, load<f32>(offset));
  for (let feature: u32 = 0; feature < at.FEATURES; feature++) {
    const tilt = island.floatAt(aim, at.AIM_TILT + feature);
    if (tilt == 0) continue;
    for (
      let day = MEANS, response = leans + 4 * (at.LEAN_RESPONSE + feature);
      day < end;
      day += 4, response += leanStride
    )
      store<f32>(day, load<f32>(day) + tilt * load<f32>(response));
  }
}

function sumFeature(rows: usize, days: u32, pairs: usize, feature: u32): void {
  const rowBytes = 4 * at.ROW_FLOATS;
  const sums = field(island.FIRST_FEATURE + feature) + pairs;
  let s0 = v128.load(sums);
  let s1 = v128.load(sums, 16);
  let s2 = v128.load(sums, 32);
  let s3 = v128.load(sums, 48);
  const end = DEVIATIONS + days * BLOCK;
  for (let day = DEVIATIONS, row = rows + 4 * (at.ROW_WEIGHT + feature); day < end; day += BLOCK, row += rowBytes) {
    const weight = broadcast(row);
    s0 = mulAdd(weight, v128.load(day), s0);
    s1 = mulAdd(weight, v128.load(day, 16), s1);
    s2 = mulAdd(weight, v128.load(day, 32), s2);
    s3 = mulAdd(weight, v128.load(day, 48), s3);
  }
  storeBlock(sums, s0, s1, s2, s3);
}

/** `rows`, `leans`, and `history` unless it is 0, point at the stretch's first day. */
export function advance(
  rows: usize,
  leans: usize,
  leanStride: usize,
  days: u32,
  plan: usize,
  nodes: u32,
  place: u32,
  key0: u32,
  key1: u32,
  firstSlot: u32,
  stretch: u32,
  history: usize,
): void {
  findRegisters();
  const pulled = pulledComponents(leans, leanStride, days);
  for (let pairs: usize = 0; pairs < FIELD_BYTES; pairs += BLOCK) {
    drawNormals(days, key0, key1, firstSlot + <u32>pairs / 4, stretch);
    moveStates(rows, leans, leanStride, days, pairs, pulled);
    findMeans(leans, leanStride, days, island.aimOfTeam(plan, place, pairs));
    // With one node there is no shift, and feature 0 has no weights.
    for (let feature = <u32>(nodes == 1); feature < at.FEATURES; feature++) sumFeature(rows, days, pairs, feature);
    for (let vector: usize = 0; vector < BLOCK; vector += 16) {
      score(rows, days, pairs, vector);
      for (let event: u32 = 0; event + 1 < at.FEATURES; event++) {
        if (island.ratioOf(event) >= 0) count(rows, days, plan, nodes, pairs, vector, event);
      }
      if (history != 0) record(rows, days, history, pairs, vector);
    }
  }
}
