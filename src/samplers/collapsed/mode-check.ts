import { dot } from '../../math/matrix.js';
import type { Regression } from '../../model/regression.js';
import type { Mode } from './modes.js';

/** With fewer crossings than this, the modes' shares are not known to within a tenth. */
const LEAST_CROSSINGS = 100;
const LEAST_SHARE = 0.01;
/** A mode that the pilot put this near the top should have been visited. */
const NEAR_THE_TOP = 3;

/** Warns when more than one mode may hold mass and the chains did not move freely between them. */
export function modeWarnings(modes: readonly Mode[], draws: readonly number[][][], regression: Regression): string[] {
  if (modes.length < 2) return [];
  const nearest = (draw: number[]): number => {
    const distances = modes.map(({ delta }) => dot(delta, delta) - 2 * dot(delta, draw));
    return distances.indexOf(Math.min(...distances));
  };
  const visits = draws.map((chain) => chain.map(nearest));
  const shares = modes.map(
    (_, mode) => visits.flat().filter((visited) => visited === mode).length / visits.flat().length,
  );
  const crossings = visits.flatMap((chain) =>
    chain.filter((mode, draw) => draw > 0 && mode !== chain[draw - 1]),
  ).length;
  const rivals = modes.filter(
    ({ height }, mode) => shares[mode] > LEAST_SHARE || height > modes[0].height - NEAR_THE_TOP,
  );
  if (rivals.length < 2 || crossings >= LEAST_CROSSINGS) return [];
  const described = rivals.map(
    (mode) =>
      `${regression.toUserScale(mode.delta)[0].toFixed(2)} (${Math.round(100 * shares[modes.indexOf(mode)])}% of the draws)`,
  );
  return [
    `The posterior has separate modes, with intercepts near ${described.join(' and ')}. The chains crossed between them only ` +
      `${crossings} times, so their shares, and every result that differs between them, are unreliable. Raise --iterations, ` +
      'or see whether a larger --rare-floor leaves one mode.',
  ];
}
