import { MAX_PARTICLES, type FilterSettings } from '../../backends/paper/filters.js';
import { InputError } from '../../model/errors.js';
import { keptDraws, type Schedule } from '../problem.js';

export interface PaperSettings extends Schedule, FilterSettings {}

/** The paper's schedule, and the particles of its authors' package. */
export const paperDefaults: PaperSettings = {
  chains: 5,
  iterations: 13_500,
  burnIn: 1000,
  thin: 25,
  particles: 500,
  resampling: 'systematic',
};

function checkWhole(flag: string, value: number, least: number, most = 2 ** 31 - 1): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  throw new InputError(`${flag} must be a whole number from ${least} to ${most}, not ${value}.`);
}

export function checkFilterSettings({ particles, resampling, resampleThreshold }: FilterSettings): void {
  checkWhole('--particles', particles, 2, MAX_PARTICLES);
  if (resampling !== 'systematic' && resampling !== 'multinomial') {
    throw new InputError(`--resampling must be systematic or multinomial, not ${resampling}.`);
  }
  if (resampleThreshold !== undefined && !(resampleThreshold > 0 && resampleThreshold <= 1)) {
    throw new InputError(
      `--resample-threshold is a share of the particles, above 0 and at most 1, not ${resampleThreshold}.`,
    );
  }
}

export function checkPaperSettings(settings: PaperSettings): void {
  checkFilterSettings(settings);
  checkWhole('--chains', settings.chains, 1, 1024);
  checkWhole('--iterations', settings.iterations, 1);
  checkWhole('--burn-in', settings.burnIn, 0);
  checkWhole('--thin', settings.thin, 1);
  if (keptDraws(settings) < 1) {
    const { iterations, burnIn, thin } = settings;
    throw new InputError(
      `--iterations ${iterations} keeps no draw with --burn-in ${burnIn} and --thin ${thin}. Raise it or lower them.`,
    );
  }
}
