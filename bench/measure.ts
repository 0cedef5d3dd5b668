/** What the benchmark runs, and at what size. */
import { execSync } from 'node:child_process';
import { availableParallelism, cpus, totalmem } from 'node:os';
import type { Engine } from '../src/backends/engine.js';
import { DeviceError } from '../src/backends/gpu/session.js';
import type { Cohort } from '../src/model/cohort.js';
import { defaultWorkers, openEngine, withEngine } from '../src/node/engine.js';
import { packagePath } from '../src/node/package-files.js';
import { hepLikeCohort } from '../src/studies/scenarios/index.js';
import { measureFit, measureHost, type FitOrder, type FitResult } from './fits.js';
import { measureAlgorithm2, measureGuided, type Builds, type KernelResults } from './kernels.js';
import { nativeObstacle } from './native.js';
import { paperSamplerPace } from './paper.js';

export const SECTIONS = ['guided', 'algorithm2', 'fit', 'host', 'paper', 'sparse', 'large'] as const;
export type Section = (typeof SECTIONS)[number];

const SEED = 1;

type Shape = { patients: number; days?: number; sparse?: boolean };
type Cohorts = Record<'kernels' | 'fit' | 'usual' | 'sparse' | 'longest' | 'large', Shape>;

interface Size {
  cohorts: Cohorts;
  batches: number;
  rounds: number;
  root: FitOrder['root'];
  settings: FitOrder['settings'];
}

/** `usual`, `sparse` and `longest` hold a like number of patient-days. */
const FULL: Size = {
  cohorts: {
    kernels: { patients: 100 },
    fit: { patients: 390 },
    usual: { patients: 100 },
    sparse: { patients: 20, days: 3650, sparse: true },
    longest: { patients: 10, days: 10_000, sparse: true },
    large: { patients: 3900 },
  },
  batches: 16,
  rounds: 3,
  root: 'dist',
  settings: {},
};

const QUICK: Size = {
  cohorts: {
    // Odd, and longer than a stretch.
    kernels: { patients: 8, days: 301 },
    fit: { patients: 3, days: 40 },
    usual: { patients: 3, days: 40 },
    sparse: { patients: 2, days: 60, sparse: true },
    longest: { patients: 1, days: 120, sparse: true },
    large: { patients: 6, days: 40 },
  },
  batches: 2,
  rounds: 1,
  root: 'src',
  settings: { tolerance: 0.2, particles: 2048, chains: 2, iterations: 100, paths: false },
};

export interface Results {
  formatVersion: 1;
  quick: boolean;
  hardware: { processor: string; cores: number; threads: number; memoryBytes: number; node: string; adapter?: string };
  /** What this machine could not run, and why. */
  skipped: string[];
  guided?: KernelResults;
  algorithm2?: KernelResults;
  fit?: FitResult;
  host?: Awaited<ReturnType<typeof measureHost>>;
  paper?: Awaited<ReturnType<typeof paperSamplerPace>>;
  sparse?: Record<'usual' | 'sparse' | 'longest', FitResult>;
  large?: FitResult;
}

/** In a handful of patients some covariate would not vary, and a fit would refuse it. */
const withoutCovariates = ({ terms, patients }: Cohort): Cohort => ({
  terms: terms.slice(0, 1),
  covariates: [],
  patients: patients.map((patient) => ({ ...patient, x: [1] })),
});

async function openGpu(skipped: string[]): Promise<Engine | undefined> {
  try {
    return await openEngine({ backend: 'gpu' });
  } catch (error) {
    if (!(error instanceof DeviceError)) throw error;
    skipped.push(`The WGSL rows and host time are left out. ${error.message}`);
  }
}

export async function measure(sections: Set<Section>, quick: boolean, say: (line: string) => void): Promise<Results> {
  const { cohorts, root, settings, ...size } = quick ? QUICK : FULL;
  const cohortOf = (name: keyof Cohorts): Cohort => {
    const cohort = hepLikeCohort(cohorts[name].patients, SEED, cohorts[name]);
    return quick ? withoutCovariates(cohort) : cohort;
  };
  const begins = (section: Section): boolean => {
    if (sections.has(section)) say(`Measuring: ${section}`);
    return sections.has(section);
  };
  if (root === 'dist') {
    say('Building, so that the fits run the compiled product');
    execSync('npm run --silent build', { cwd: packagePath(''), stdio: ['ignore', 2, 2] });
  }

  const obstacle = nativeObstacle();
  const skipped = obstacle ? [`The native rows, and the targets that they define, are left out: ${obstacle}.`] : [];
  const [wgsl, threads] = [await openGpu(skipped), defaultWorkers()];
  const hardware = {
    processor: cpus()[0]?.model.trim() ?? process.arch,
    cores: availableParallelism(),
    threads,
    memoryBytes: totalmem(),
    node: process.version,
    adapter: wgsl?.adapter,
  };
  const results: Results = { formatVersion: 1, quick, hardware, skipped };

  await withEngine({ backend: 'cpu' }, async (cpu) => {
    const builds: Builds = { cpu, wgsl, hasNative: !obstacle };
    // The targets in seconds need the native speed, whichever sections were chosen.
    const backends = begins('guided') ? (['cpu', 'wgsl'] as const) : [];
    if (backends.length > 0 || sections.has('fit') || sections.has('host')) {
      results.guided = await measureGuided(builds, cohortOf('kernels'), size, [...backends]);
    }
    if (begins('algorithm2')) results.algorithm2 = await measureAlgorithm2(builds, cohortOf('kernels'), size.rounds);
    const byDefault = wgsl?.gpu?.adapter.isSoftware === false ? wgsl : cpu;
    if (begins('paper')) results.paper = await paperSamplerPace(byDefault, cohortOf('fit'), size.rounds);
  }).finally(() => wgsl?.close());

  const order = (name: keyof Cohorts): FitOrder => ({
    root,
    settings,
    workers: quick ? 1 : threads,
    cohort: cohortOf(name),
  });
  const fitOf = (name: keyof Cohorts): Promise<FitResult> => measureFit(order(name));
  if (begins('fit') || sections.has('paper') || sections.has('large')) results.fit = await fitOf('fit');
  if (wgsl && begins('host')) results.host = await measureHost(order('fit'));
  if (begins('sparse')) {
    results.sparse = { usual: await fitOf('usual'), sparse: await fitOf('sparse'), longest: await fitOf('longest') };
  }
  if (begins('large')) results.large = await fitOf('large');
  return results;
}
