/** What a fit might take on a workstation GPU. Nothing here is a measurement of one: docs/performance.md explains. */
import type { FitResult } from './fits.js';

export const WORKSTATION = {
  lanes: 16_000,
  hertz: 2e9,
  /** Of the lanes' peak rate: what a kernel with many registers, and dispatches that do not all fill it, might keep. */
  share: 0.1,
  instructionsAStep: 150,
  roundTripSeconds: 0.002,
  bytesASecond: 5e9,
};

export type Estimate = Record<'host' | 'kernels' | 'roundTrips' | 'transfers' | 'total', number>;

/** In seconds, from the fit that was replayed on an instant device. Nothing is taken to overlap. */
export function workstationEstimate({ seconds: host, particleSteps, traffic }: FitResult): Estimate {
  const { lanes, hertz, share, instructionsAStep, roundTripSeconds, bytesASecond } = WORKSTATION;
  const kernels = (particleSteps * instructionsAStep) / (lanes * hertz * share);
  const roundTrips = traffic!.roundTrips * roundTripSeconds;
  const transfers = (traffic!.bytesUp + traffic!.bytesDown) / bytesASecond;
  return { host, kernels, roundTrips, transfers, total: host + kernels + roundTrips + transfers };
}
