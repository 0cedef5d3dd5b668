import erfc from '@stdlib/math-base-special-erfc';
import erfcinv from '@stdlib/math-base-special-erfcinv';
import erfcx from '@stdlib/math-base-special-erfcx';

export const normalCdf = (x: number): number => erfc(-x * Math.SQRT1_2) / 2;

export const normalQuantile = (probability: number): number => -Math.SQRT2 * erfcinv(2 * probability);

export const logNormalCdf = (x: number): number =>
  x > 0 ? Math.log1p(-normalCdf(-x)) : Math.log(erfcx(-x * Math.SQRT1_2) / 2) - (x * x) / 2;

/** φ(x) / Φ(x), the derivative of log Φ. */
export const inverseMills = (x: number): number => Math.sqrt(2 / Math.PI) / erfcx(-x * Math.SQRT1_2);
