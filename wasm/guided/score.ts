// Sums the log-likelihood and the log sites of four pairs over a stretch. The coefficients of log Φ outnumber the
// registers, so its numerator and its denominator each get a pass.
import { cdfArgument, cdfDenominator, cdfNumerator } from '../normal';
import { add, broadcast, mul, mulAdd, splat, sub } from '../simd';
import { addTo, BLOCK, DEVIATIONS, LONGEST_STRETCH, MEANS } from './block';
import { field, floatAt, LIKELIHOOD, SITES } from './island';
import * as at from './layout';

/** What the team in hand shares on each observed day. The fields are at these offsets. */
const OBSERVED = memory.data(32 * LONGEST_STRETCH, 16);
const DEVIATION_AT = 0;
const SIGN = 4;
const MARGIN = 8;
const CURVE = 12;
const SLOPE = 16;
const LOG_CDF = 20;
let observedBytes: usize = 0;
let sitesAtMean: f32 = 0;

/** For each observed day, the plus paths and then the minus paths. */
const MARGINS = memory.data(32 * LONGEST_STRETCH, 16);
const NUMERATORS = memory.data(32 * LONGEST_STRETCH, 16);

/** Lists the observed days, with their terms moved to the team's mean path. */
export function listObserved(rows: usize, days: u32): void {
  const rowBytes = 4 * at.ROW_FLOATS;
  let sites: f32 = 0;
  let entry = OBSERVED;
  for (let day: u32 = 0, row = rows; day < days; day++, row += rowBytes) {
    const sign = floatAt(row, at.ROW_SIGN);
    if (sign == 0) continue;
    const mean = floatAt(MEANS, day);
    const curve = floatAt(row, at.ROW_SITE_CURVE);
    const chord = curve * mean + floatAt(row, at.ROW_SITE_SLOPE);
    sites += mean * chord;
    store<usize>(entry, DEVIATIONS + day * BLOCK, DEVIATION_AT);
    store<f32>(entry, sign, SIGN);
    store<f32>(entry, sign * mean + floatAt(row, at.ROW_MARGIN), MARGIN);
    store<f32>(entry, curve, CURVE);
    store<f32>(entry, curve * mean + chord, SLOPE);
    store<f32>(entry, floatAt(row, at.ROW_LOG_CDF), LOG_CDF);
    entry += 32;
  }
  observedBytes = entry - OBSERVED;
  sitesAtMean = sites;
}

function sumSitesAndListMargins(bytes: usize, pairs: usize, vector: usize): void {
  let evenSites = splat(0);
  let oddSites = evenSites;
  for (let day: usize = 0; day < bytes; day += 32) {
    const deviation = v128.load(load<usize>(OBSERVED + DEVIATION_AT + day) + vector);
    evenSites = mulAdd(mul(broadcast(OBSERVED + CURVE + day), deviation), deviation, evenSites);
    oddSites = mulAdd(broadcast(OBSERVED + SLOPE + day), deviation, oddSites);
    const margin = broadcast(OBSERVED + MARGIN + day);
    const turned = mul(broadcast(OBSERVED + SIGN + day), deviation);
    v128.store(MARGINS + day, cdfArgument(add(margin, turned)));
    v128.store(MARGINS + 16 + day, cdfArgument(sub(margin, turned)));
  }
  evenSites = add(evenSites, splat(sitesAtMean));
  addTo(field(SITES) + pairs + vector, add(evenSites, oddSites));
  addTo(field(SITES + 1) + pairs + vector, sub(evenSites, oddSites));
}

/** `vector` is 0, 16, 32 or 48: which four pairs of the block. */
export function score(pairs: usize, vector: usize): void {
  const bytes = observedBytes;
  sumSitesAndListMargins(bytes, pairs, vector);
  for (let day: usize = 0; day < bytes; day += 32) {
    const plus = cdfNumerator(v128.load(MARGINS + day));
    const minus = cdfNumerator(v128.load(MARGINS + 16 + day));
    v128.store(NUMERATORS + day, plus);
    v128.store(NUMERATORS + 16 + day, minus);
  }
  let plusLikelihood = splat(0);
  let minusLikelihood = plusLikelihood;
  for (let day: usize = 0; day < bytes; day += 32) {
    const logCdf = broadcast(OBSERVED + LOG_CDF + day);
    const plus = f32x4.div(v128.load(NUMERATORS + day), cdfDenominator(v128.load(MARGINS + day)));
    plusLikelihood = sub(plusLikelihood, mulAdd(plus, plus, logCdf));
    const minus = f32x4.div(v128.load(NUMERATORS + 16 + day), cdfDenominator(v128.load(MARGINS + 16 + day)));
    minusLikelihood = sub(minusLikelihood, mulAdd(minus, minus, logCdf));
  }
  addTo(field(LIKELIHOOD) + pairs + vector, plusLikelihood);
  addTo(field(LIKELIHOOD + 1) + pairs + vector, minusLikelihood);
}
