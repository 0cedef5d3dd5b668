/**
 * Every number that decides where particles go. Each is marked:
 *
 *     [cost]   moves the time that a fit takes, and how near it comes to the tolerance. mcse stays honest at any value.
 *     [error]  enters a reported error, or decides when one is believed. Change it only with `npm run spread` at hand.
 *
 * Work is counted in particle-steps: one particle moved through one day.
 */

// What a fit aims for.

/** [cost] The defaults of --tolerance, --particles and --effort. */
export const DEFAULT_EFFORT = { tolerance: 0.01, particles: 2 ** 23, effort: 1 };
/** [cost] The error to aim for in δ's mean, in posterior standard deviations, over the tolerance. It moves a `p` by half that at most. */
export const DELTA_TOLERANCE = 3;
/** [cost] Of the variance that the tolerance allows. Aiming a little past it seldom leaves one more round to do. */
export const AIMED_SHARE = 0.8;
/** [cost] The last chains see the errors a little differently. Only this far past the tolerance are they run again. */
export const SHORTFALL = 1.4;

// The limits, all of which --effort multiplies.

/** [cost] The steps for all rounds at the default tolerance: so many for each day of the cohort, and this many at least. */
export const BUDGET = { perDay: 40_000, least: 9e9 };
/** [cost] Weights spread with a diary's length, so past this many days each day counts more, up to this many times. */
export const LONG_DIARY = { days: 1000, most: 4 };
/**
 * [cost] Rounds, and how many more each doubling of the effort above 1 adds. A round takes at most this share of what is
 * left, since the worst patients show only after several.
 */
export const ROUNDS = { most: 10, perDoubling: 1, share: 0.6 };

/**
 * [cost] This share of the budget is kept for the worst patients. Once less than `from` times that is left, a round is run
 * only for errors of `forErrors` times the tolerance, and aims for `aim` times it.
 */
export const RESERVE = { share: 0.5, from: 1.25, forErrors: 1.85, aim: 1.7 };
/** [cost] The share of the budget that may go to telling which of several modes hold mass. */
export const RIVAL_MODES_SHARE = 0.15;

/** [cost] The two-step fit is read from the pilot where that has this share of the tolerance. Stopping at less would bias it. */
export const PILOT_SHARE = 0.6;

// One round.

/** [cost] Few particles foretell the need of many only roughly, so a round multiplies them by at most this. */
export const MOST_GROWTH = 8;
/** [cost] And it leaves alone what would grow by less than this. */
export const LEAST_GROWTH = 1.15;
/** [cost] A shared g(l) moves all its patients alike, and through them the cohort, so its error counts up to this many times. */
export const MOST_SHARED_WEIGHT = 16;
/** [cost] New guided particles for g(l) aim for the patterns with at least this share of the largest blame. */
export const LEAST_BLAME = 0.1;
/** [cost] A pattern may get a mixture of its own when guided particles are worth less than this share there. */
export const RARE_YIELD = 1 / 300;
/** [cost] Held particles are credited with this many hits more than they have, when they are compared with a mixture. */
export const HELD_CREDIT = 4;
/** [cost] The batches that such a mixture starts with, and what fitting it costs, in batches. */
export const RARE_BATCHES = { first: 6, fitting: 10 };

// First particles.

/** [cost] Sites serve panels this far from their own m. That loses a few per cent of the effective particles, and new ones cost more. */
export const REFIT_BEYOND = 1.1;
/** [error] Two batches are the fewest that have a spread. */
export const LEAST_BATCHES = 2;
/** [error] Longer diaries always get `TRUSTED.batches`, and their own particles for the two-step fit. */
export const MUCH_RESAMPLED_DAYS = 1200;
/** [cost] A table's first batches, and the steps that short diaries get instead, whose particles are cheap. */
export const FIRST_TABLE = { batches: 3, steps: 2e6 };
/** [cost] The same for g(l). */
export const FIRST_PRIOR = { batches: 6, steps: 1.3e6 };
/** [cost] At the default tolerance, each g(l) is taken to this relative error whether or not it matters, within these steps each and in all. */
export const PRIOR_ANYWAY = { relativeError: 0.08, steps: 1.5e7, stepsInAll: 3e8 };
/** [error] A divisor that may be out by more than this share is sampled further, since it could hide a pattern. */
export const ROUGHEST_DIVISOR = 1.5;
/** [cost] Under a wide prior, held particles try to reach such a pattern up to this level: 12 times the first batches. */
export const MOST_HELD_LEVEL = 7;

// When an estimate is believed.

/** [error] With fewer effective particles than this behind a patient's p, the batches' spread is no guide to the error. */
export const LEAST_EFFECTIVE = 200;
/**
 * [error] The effective particles that one cell needs before its spread is believed, and that a set of cells needs for its
 * mean weight; and the batches whose spread is believed alone.
 */
export const TRUSTED = { cell: 8, cells: 16, batches: 6 };
/** [error] The weight of a particle that no tilt has helped, against the mean. */
export const UNTILTED_WEIGHT = 2;
/** [error] A mixture's weights have long tails, which n effective particles miss. Its error is raised by 1 + this / √n. */
export const TAIL_ALLOWANCE = 2;
/** [error] Where a mixture hit nothing, one hit is taken to weigh this many times the likeliest path's density. */
export const UNHIT_WEIGHT = 100;
/** [error] Far from its mean a guide understates the posterior's tail, so a distance there counts for this share. */
export const TAIL_DISTANCE = 0.8;
/** [error] A divisor is taken to be out by no more than this many times its estimate. */
export const MOST_RELATIVE_ERROR = 4;
/** [error] A fit warns at this many times the tolerance, which is more than the noise in an error's own estimate explains. */
export const UNSETTLED = 2;
/** [error] It also warns when the weights' effective size is below this share of the particles. */
export const HEAVY_TAILED = 0.01;
