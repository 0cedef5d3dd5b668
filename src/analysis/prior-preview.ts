/** What a model says before any outcome is seen: g(l) and paths from g, on the user's own designs. */
import type { Engine } from '../backends/engine.js';
import { mapLimited } from '../backends/cpu/workers.js';
import { seedKey, subkey } from '../math/random.js';
import { quantileOfSorted, range } from '../math/statistics.js';
import type { Patient } from '../model/cohort.js';
import { designOf } from '../model/design.js';
import type { Model } from '../model/model.js';
import { PATH_DRAWS } from '../backends/paths/summary.js';
import { pathsTask } from '../samplers/estimates/path-draws.js';
import { PriorCache, PriorPatterns } from '../samplers/estimates/prior-patterns.js';
import { GuidedRunner } from '../samplers/estimates/runner.js';
import { Meter } from '../samplers/meter.js';
import type { Monitor, PathDraws } from '../samplers/posterior.js';
import { evenlySpaced } from '../summaries/cluster-draws.js';

export interface PriorExample {
  patient: Patient;
  paths: { pattern: number; gamma: Float32Array }[];
  /** The central 95% of γ on each day. */
  lower: number[];
  upper: number[];
}

export interface PriorPreview {
  model: Model;
  patients: { patient: Patient; g: number[]; mcse: number[] }[];
  /** A few designs, from the shortest diary to the longest. */
  examples: PriorExample[];
}

const EXAMPLES = 6;
const SHOWN_PATHS = 12;
const ACCURACY = { relativeError: 0.1, steps: 2e7 };

function exampleOf(patient: Patient, { count, days, gamma, patterns }: PathDraws): PriorExample {
  const byDay = range(days).map((day) => Float32Array.from(range(count), (draw) => gamma[draw * days + day]).sort());
  return {
    patient,
    paths: range(SHOWN_PATHS).map((draw) => ({
      pattern: patterns[draw],
      gamma: gamma.slice(draw * days, (draw + 1) * days),
    })),
    lower: byDay.map((values) => quantileOfSorted(values, 0.025)),
    upper: byDay.map((values) => quantileOfSorted(values, 0.975)),
  };
}

export async function previewPrior(
  engine: Engine,
  patients: Patient[],
  model: Model,
  seed: number,
  monitor: Monitor,
): Promise<PriorPreview> {
  const runner = new GuidedRunner(engine, model, monitor.signal);
  const priors = new PriorPatterns(runner, patients.map(designOf), new PriorCache(seed));
  const meter = new Meter(monitor);
  runner.onWork = (steps) => meter.add(steps);
  meter.begin('Estimating prior probabilities', 0.9, priors.firstCost + (ACCURACY.steps * priors.distinct.length) / 4);
  await priors.start();
  await priors.raiseToRelativeError(ACCURACY.relativeError, ACCURACY.steps);

  const byLength = priors.distinct.toSorted((a, b) => a.design.days - b.design.days);
  const examples = await mapLimited(
    [...evenlySpaced(byLength.slice(0, -1), EXAMPLES - 1), ...byLength.slice(-1)],
    engine.workers.size,
    async (estimate, index) => {
      const panels = [{ panel: { design: estimate.design, firstM: 0, spacing: 1, nodes: 1 }, mass: estimate.g }];
      const draws = await engine.workers.run(pathsTask, {
        model,
        panels,
        count: PATH_DRAWS,
        key: subkey(seedKey(seed), 'preview', index),
      });
      return exampleOf(patients[priors.ofPatient.indexOf(estimate)], draws);
    },
  );
  const rows = priors.ofPatient.map((estimate, index) => ({
    patient: patients[index],
    g: estimate.g,
    mcse: estimate.mcse,
  }));
  return { model, patients: rows, examples };
}
