import { maximum, range } from '../math/statistics.js';
import { evenlySpaced } from './cluster-draws.js';

/** Pr(two patients share a cluster). */
export interface Similarity {
  /** Positions in the cohort: everyone, or an evenly spaced sample of a cohort too large for a square matrix. */
  patients: number[];
  /** A row for each of those patients. */
  values: Float32Array;
}

const MAX_SIMILARITY_PATIENTS = 5000;

function bitCount(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** Each bit of the labels is packed 32 draws to a word, so that one XOR compares two patients in 32 draws. */
export function similarityOf(draws: readonly Uint16Array[], most = MAX_SIMILARITY_PATIENTS): Similarity {
  const patients = evenlySpaced(range(draws[0].length), most);
  const size = patients.length;
  // Bits come in fours, which the inner loop takes at once.
  const bits = 4 * Math.ceil((32 - Math.clz32(maximum(draws.map(maximum)) | 1)) / 4);
  const width = Math.ceil(draws.length / 32) * bits;
  const packed = new Int32Array(size * width);
  draws.forEach((labels, draw) => {
    for (let i = 0, word = (draw >> 5) * bits; i < size; i++, word += width) {
      for (let label = labels[patients[i]], bit = 0; label; label >>= 1, bit++) {
        packed[word + bit] |= (label & 1) << (draw & 31);
      }
    }
  });

  const values = new Float32Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      const apart = drawsApart(packed, i * width, j * width, width, bits);
      values[i * size + j] = values[j * size + i] = 1 - apart / draws.length;
    }
  }
  return { patients, values };
}

function drawsApart(packed: Int32Array, a: number, b: number, width: number, bits: number): number {
  let apart = 0;
  for (const end = a + width; a < end;) {
    let differing = 0;
    for (const next = a + bits; a < next; a += 4, b += 4) {
      differing |= (packed[a] ^ packed[b]) | (packed[a + 1] ^ packed[b + 1]);
      differing |= (packed[a + 2] ^ packed[b + 2]) | (packed[a + 3] ^ packed[b + 3]);
    }
    apart += bitCount(differing);
  }
  return apart;
}
