// The twin of ../../guided/advance.wgsl. The model is not compiled in, so each loop over its parts serves 16 pairs at
// once (four vectors, a "block" of 64 bytes), and a stretch goes through in passes that each fit the registers.
import { logNormalCdf, nextNormals } from '../normal';
import { startStream, STREAM_BYTES } from '../random';
import { add, broadcast, mul, mulAdd, splat, sub } from '../simd';
import * as island from './island';
import { componentField, field, FIELD_BYTES, floatAt } from './island';
import * as at from './layout';

const BLOCK: usize = 64;
const LONGEST_STRETCH = 240;
/** A block a day. First it holds the normals, which the deviations z'a then replace. */
const DEVIATIONS = memory.data(LONGEST_STRETCH * BLOCK, 16);
const MEANS = memory.data(LONGEST_STRETCH * BLOCK, 16);
const STATES = memory.data(2 * island.MOST_COMPONENTS * BLOCK, 16);
const STREAMS = memory.data(4 * STREAM_BYTES, 16);
/**
 * Most components copy one of yesterday's and have a loading of 1, which spares two products. For each row of G and
 * then of G*, this holds the offset of the one copied, or -1.
 */
const COPIED = memory.data(2 * 4 * island.MOST_COMPONENTS, 16);

function findCopies(): void {
  for (let row: u32 = 0; row < 2 * island.MOST_COMPONENTS; row++) {
    const entries = island.TRANSITIONS + row * island.TRANSITION_ROW_BYTES;
    const loading = island.LOADINGS + 8 * (row % island.MOST_COMPONENTS);
    const copies = load<u32>(entries) == 1 && load<f32>(entries, 12) == 1;
    store<i32>(COPIED + 4 * row, copies && load<f32>(loading) == 1 ? load<i32>(entries, 8) : -1);
  }
}

function drawNormals(days: u32): void {
  for (let day = DEVIATIONS; day < DEVIATIONS + days * BLOCK; day += 2 * BLOCK) {
    for (let vector: usize = 0; vector < 4; vector++) {
      nextNormals(STREAMS + vector * STREAM_BYTES, day + 16 * vector, day + BLOCK + 16 * vector);
    }
  }
}

function storeBlock(to: usize, v0: v128, v1: v128, v2: v128, v3: v128): void {
  v128.store(to, v0);
  v128.store(to, v1, 16);
  v128.store(to, v2, 32);
  v128.store(to, v3, 48);
}

/** Moves the state from `old` to `next`, and turns the day's normals into its deviations. */
function moveOneDay(row: usize, day: usize, old: usize, next: usize): void {
  const size = at.SIZE;
  const noise = broadcast(row + 4 * at.ROW_NOISE);
  let e0 = mul(noise, v128.load(day));
  let e1 = mul(noise, v128.load(day, 16));
  let e2 = mul(noise, v128.load(day, 32));
  let e3 = mul(noise, v128.load(day, 48));
  for (let from = old, feedback = row + 4 * at.ROW_FEEDBACK; from < old + size * BLOCK; from += BLOCK, feedback += 4) {
    const factor = broadcast(feedback);
    e0 = sub(e0, mul(factor, v128.load(from)));
    e1 = sub(e1, mul(factor, v128.load(from, 16)));
    e2 = sub(e2, mul(factor, v128.load(from, 32)));
    e3 = sub(e3, mul(factor, v128.load(from, 48)));
  }

  const gains = row + 4 * at.ROW_GAIN;
  const loadings = row + 4 * at.ROW_LOADING;
  const firstRow = floatAt(row, at.ROW_IS_CHANGE) != 0 ? island.MOST_COMPONENTS : 0;
  let d0 = splat(0);
  let d1 = d0;
  let d2 = d0;
  let d3 = d0;
  for (let i: u32 = 0; i < size; i++) {
    const gain = broadcast(gains + 4 * i);
    let a0 = mul(gain, e0);
    let a1 = mul(gain, e1);
    let a2 = mul(gain, e2);
    let a3 = mul(gain, e3);
    const copied = load<i32>(COPIED + 4 * (firstRow + i));
    if (copied >= 0) {
      const from = old + copied;
      a0 = add(a0, v128.load(from));
      a1 = add(a1, v128.load(from, 16));
      a2 = add(a2, v128.load(from, 32));
      a3 = add(a3, v128.load(from, 48));
      storeBlock(next + i * BLOCK, a0, a1, a2, a3);
      d0 = add(d0, a0);
      d1 = add(d1, a1);
      d2 = add(d2, a2);
      d3 = add(d3, a3);
      continue;
    }
    const entries = island.TRANSITIONS + (firstRow + i) * island.TRANSITION_ROW_BYTES;
    for (let entry = entries + 8 * load<u32>(entries); entry > entries; entry -= 8) {
      const from = old + load<u32>(entry);
      const value = broadcast(entry + 4);
      a0 = mulAdd(value, v128.load(from), a0);
      a1 = mulAdd(value, v128.load(from, 16), a1);
      a2 = mulAdd(value, v128.load(from, 32), a2);
      a3 = mulAdd(value, v128.load(from, 48), a3);
    }
    storeBlock(next + i * BLOCK, a0, a1, a2, a3);
    const varying = load<i32>(island.LOADINGS + 8 * i, 4);
    const loading = broadcast(varying < 0 ? island.LOADINGS + 8 * i : loadings + 4 * varying);
    d0 = mulAdd(loading, a0, d0);
    d1 = mulAdd(loading, a1, d1);
    d2 = mulAdd(loading, a2, d2);
    d3 = mulAdd(loading, a3, d3);
  }
  storeBlock(day, d0, d1, d2, d3);
}

function moveStates(rows: usize, days: u32, pairs: usize): void {
  let old = STATES;
  let next = STATES + at.SIZE * BLOCK;
  for (let i: u32 = 0; i < at.SIZE; i++) memory.copy(old + i * BLOCK, componentField(i) + pairs, BLOCK);
  for (let day: u32 = 0; day < days; day++) {
    moveOneDay(rows + 4 * day * at.ROW_FLOATS, DEVIATIONS + day * BLOCK, old, next);
    const spare = old;
    old = next;
    next = spare;
  }
  for (let i: u32 = 0; i < at.SIZE; i++) memory.copy(componentField(i) + pairs, old + i * BLOCK, BLOCK);
}

function addTo(address: usize, value: v128): void {
  v128.store(address, add(v128.load(address), value));
}

function startMeans(rows: usize, days: u32): void {
  for (let day: u32 = 0; day < days; day++) {
    const offset = broadcast(rows + 4 * (day * at.ROW_FLOATS + at.ROW_OFFSET));
    storeBlock(MEANS + day * BLOCK, offset, offset, offset, offset);
  }
}

/** Adds one feature's tilt to the means, and the deviations to that feature. */
function applyFeature(rows: usize, days: u32, plan: usize, pairs: usize, feature: u32): void {
  const t0 = island.gatherFromAims(plan, pairs, at.AIM_TILT + feature);
  const t1 = island.gatherFromAims(plan, pairs + 16, at.AIM_TILT + feature);
  const t2 = island.gatherFromAims(plan, pairs + 32, at.AIM_TILT + feature);
  const t3 = island.gatherFromAims(plan, pairs + 48, at.AIM_TILT + feature);
  const rowBytes = 4 * at.ROW_FLOATS;
  if (v128.any_true(v128.or(v128.or(t0, t1), v128.or(t2, t3)))) {
    for (
      let day = MEANS, row = rows + 4 * (at.ROW_RESPONSE + feature);
      day < MEANS + days * BLOCK;
      day += BLOCK, row += rowBytes
    ) {
      const response = broadcast(row);
      addTo(day, mul(response, t0));
      addTo(day + 16, mul(response, t1));
      addTo(day + 32, mul(response, t2));
      addTo(day + 48, mul(response, t3));
    }
  }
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

/** `vector` is 0, 16, 32 or 48: which four pairs of the block. */
function score(rows: usize, days: u32, pairs: usize, vector: usize): void {
  const rowBytes = 4 * at.ROW_FLOATS;
  const signAt = 4 * at.ROW_SIGN;
  const marginAt = 4 * at.ROW_MARGIN;
  const logCdfAt = 4 * at.ROW_LOG_CDF;
  const slopeAt = 4 * at.ROW_SITE_SLOPE;
  const curveAt = 4 * at.ROW_SITE_CURVE;
  let plusLikelihood = splat(0);
  let minusLikelihood = plusLikelihood;
  let plusSites = plusLikelihood;
  let minusSites = plusLikelihood;
  for (let day = vector, row = rows; day < days * BLOCK; day += BLOCK, row += rowBytes) {
    if (load<u32>(row + signAt) == 0) continue;
    const plus = add(v128.load(MEANS + day), v128.load(DEVIATIONS + day));
    const minus = sub(v128.load(MEANS + day), v128.load(DEVIATIONS + day));
    const slope = broadcast(row + slopeAt);
    const curve = broadcast(row + curveAt);
    plusSites = mulAdd(plus, mulAdd(curve, plus, slope), plusSites);
    minusSites = mulAdd(minus, mulAdd(curve, minus, slope), minusSites);
    const sign = broadcast(row + signAt);
    const margin = broadcast(row + marginAt);
    plusLikelihood = add(plusLikelihood, sub(logNormalCdf(mulAdd(sign, plus, margin)), broadcast(row + logCdfAt)));
    minusLikelihood = add(minusLikelihood, sub(logNormalCdf(mulAdd(sign, minus, margin)), broadcast(row + logCdfAt)));
  }
  addTo(field(island.LIKELIHOOD) + pairs + vector, plusLikelihood);
  addTo(field(island.LIKELIHOOD + 1) + pairs + vector, minusLikelihood);
  addTo(field(island.SITES) + pairs + vector, plusSites);
  addTo(field(island.SITES + 1) + pairs + vector, minusSites);
}

/** ⌊x⌋ as integers. Adding 1.5 · 2²³ leaves them in the mantissa, which is quicker than the saturating conversion. */
function floorToInteger(x: v128): v128 {
  const magic = splat(12582912);
  return i32x4.sub(add(f32x4.floor(x), magic), magic);
}

const BYTE_COUNTS = memory.data(16 * island.NODES, 16);

/** Counts the day at one node and at those before it, where `lastPassed` reaches them. */
function countNodes(lastPassed: v128, counts: usize): v128 {
  const one = i8x16.splat(1);
  const none = i8x16.splat(-1);
  v128.store(counts, i8x16.sub(v128.load(counts), i8x16.gt_s(lastPassed, none)));
  const rest = i8x16.sub_sat_s(lastPassed, one);
  v128.store(counts, i8x16.sub(v128.load(counts, 16), i8x16.gt_s(rest, none)), 16);
  return i8x16.sub_sat_s(rest, one);
}

/** One vector of bytes holds all four series of four pairs. */
function count(rows: usize, days: u32, plan: usize, nodes: u32, pairs: usize, vector: usize, event: u32): void {
  const firstShift = floatAt(plan, at.PLAN_FIRST_SHIFT);
  const scale = splat(1 / floatAt(plan, at.PLAN_SPACING));
  const high = splat(load<f32>(island.ruleAt(event, island.RULE_HIGH)) + firstShift);
  const low = splat(load<f32>(island.ruleAt(event, island.RULE_LOW)) + firstShift);
  const lowest = f32x4.pmin(high, low);
  const rowBytes = 4 * at.ROW_FLOATS;
  const weightAt = 4 * (at.ROW_WEIGHT + 1 + event);
  const centreAt = 4 * at.ROW_CENTRE;
  for (let node: u32 = 0; node < island.NODES; node++) v128.store(BYTE_COUNTS + 16 * node, splat(0));
  for (let day = vector, row = rows; day < days * BLOCK; day += BLOCK, row += rowBytes) {
    const mean = add(v128.load(MEANS + day), broadcast(row + centreAt));
    const plus = add(mean, v128.load(DEVIATIONS + day));
    const minus = sub(mean, v128.load(DEVIATIONS + day));
    if (load<u32>(row + weightAt) == 0 || !v128.any_true(f32x4.ge(f32x4.pmax(plus, minus), lowest))) continue;
    const lastPassed = i8x16.narrow_i16x8_s(
      i16x8.narrow_i32x4_s(floorToInteger(mul(sub(plus, high), scale)), floorToInteger(mul(sub(minus, high), scale))),
      i16x8.narrow_i32x4_s(floorToInteger(mul(sub(plus, low), scale)), floorToInteger(mul(sub(minus, low), scale))),
    );
    const rest = countNodes(lastPassed, BYTE_COUNTS);
    if (nodes > 2) countNodes(countNodes(countNodes(rest, BYTE_COUNTS + 32), BYTE_COUNTS + 64), BYTE_COUNTS + 96);
  }
  for (let series: u32 = 0; series < 4 * nodes; series++) {
    const counts = i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(BYTE_COUNTS + 4 * series)));
    addTo(island.countField(island.ratioOf(event), 0, series) + pairs + vector, f32x4.convert_i32x4_s(counts));
  }
}

/** A day of history is the 64 plus paths and then the 64 minus paths. */
function record(rows: usize, days: u32, history: usize): void {
  for (let day: u32 = 0; day < days; day++) {
    const centre = broadcast(rows + 4 * (day * at.ROW_FLOATS + at.ROW_CENTRE));
    for (let vector: usize = 0; vector < BLOCK; vector += 16) {
      const mean = add(v128.load(MEANS + day * BLOCK + vector), centre);
      const deviation = v128.load(DEVIATIONS + day * BLOCK + vector);
      v128.store(history + 2 * day * FIELD_BYTES + vector, add(mean, deviation));
      v128.store(history + (2 * day + 1) * FIELD_BYTES + vector, sub(mean, deviation));
    }
  }
}

/** `rows`, and `history` unless it is 0, point at the stretch's first day. */
export function advance(
  rows: usize,
  days: u32,
  plan: usize,
  nodes: u32,
  key0: u32,
  key1: u32,
  firstSlot: u32,
  stretch: u32,
  history: usize,
): void {
  findCopies();
  for (let pairs: usize = 0; pairs < FIELD_BYTES; pairs += BLOCK) {
    for (let vector: u32 = 0; vector < 4; vector++) {
      startStream(STREAMS + vector * STREAM_BYTES, key0, key1, firstSlot + <u32>pairs / 4 + 4 * vector, stretch);
    }
    drawNormals(days);
    moveStates(rows, days, pairs);
    startMeans(rows, days);
    for (let feature: u32 = 0; feature < at.FEATURES; feature++) applyFeature(rows, days, plan, pairs, feature);
    for (let vector: usize = 0; vector < BLOCK; vector += 16) {
      score(rows, days, pairs, vector);
      for (let event: u32 = 0; event + 1 < at.FEATURES; event++) {
        if (island.ratioOf(event) >= 0) count(rows, days, plan, nodes, pairs, vector, event);
      }
    }
    if (history != 0) record(rows, days, history + pairs);
  }
}
