/**
 * The last part of a fit: each patient's paths under the cohort's model and under the two-step fit, summarised.
 * The same draws replicate the diary for the checks.
 */
import { defineTask, mapLimited, queueDepth, together, type TaskHost } from '../backends/cpu/workers.js';
import { PATH_DRAWS } from '../backends/paths/summary.js';
import { subkey, type Key } from '../math/random.js';
import { sum } from '../math/statistics.js';
import { groupsByDays, type Patient } from '../model/cohort.js';
import type { Model } from '../model/model.js';
import { DevicePathDrawer, type DeviceDraws } from '../samplers/estimates/device-paths.js';
import type { PathOrder } from '../samplers/estimates/path-cells.js';
import { drawPaths } from '../samplers/estimates/path-draws.js';
import type { Preparation } from '../samplers/estimates/preparation.js';
import type { PathDraws } from '../samplers/posterior.js';
import type { Problem } from '../samplers/problem.js';
import type { CountRows } from '../summaries/checks/counts.js';
import { replicateDiary, type Replication } from '../summaries/checks/replicates.js';
import type { Fit } from '../summaries/fit.js';
import { sliceDaysOf, summarisePaths, summaryOfSums, type PathSummary } from '../summaries/paths.js';
import { summariseStates } from '../summaries/states.js';

export type Paths = PathDraws | PathOrder;

interface SummariesInput {
  model: Model;
  patient: Patient;
  p: Paths | DeviceDraws;
  twoStep: Paths | DeviceDraws;
  /** Given when the states are wanted. */
  statesKey?: Key;
  replication: Replication;
}

/** Draws never leave the thread, so it reuses one array for them: a fresh one costs more in page faults than they do. */
let room = new Float32Array();

function roomFor(length: number): Float32Array {
  if (room.length < length) room = new Float32Array(length);
  return room.subarray(0, length);
}

export const drawsOf = (host: TaskHost, paths: Paths): PathDraws =>
  'gamma' in paths ? paths : drawPaths(host, paths, roomFor);

function summarised(host: TaskHost, patient: Patient, paths: Paths | DeviceDraws): [PathSummary, PathDraws] {
  if ('band' in paths) return [summaryOfSums(patient, paths, paths.m), paths.sample];
  const draws = drawsOf(host, paths);
  return [summarisePaths(host, patient, draws), draws];
}

export const pathSummariesTask = defineTask(
  import.meta.url,
  'pathSummariesTask',
  ({ model, patient, statesKey, replication, ...paths }: SummariesInput, host) => {
    const [twoStep] = summarised(host, patient, paths.twoStep);
    const [p, draws] = summarised(host, patient, paths.p);
    // A device sends back more draws for the states, which must not change the checks.
    const count = 'band' in paths.p ? replication.jointM.length : draws.count;
    return {
      paths: { p, twoStep },
      states: statesKey && summariseStates(host, model, patient, draws, statesKey),
      replicates: replicateDiary(host, model, patient, { ...draws, count }, replication),
    };
  },
);

/** The device works on one group of patients while the threads prepare the next, and finish the last. */
const GROUPS = { days: 40_000, inFlight: 3 };

export async function summariseAllPaths(
  { engine, model, cohort: { patients }, key, signal }: Problem,
  { meter, runner }: Preparation,
  sources: Record<'p' | 'twoStep', (patient: number) => Paths>,
  replicationOf: (patient: number) => Replication,
  wantsStates: boolean,
): Promise<Pick<Fit, 'paths' | 'states'> & { replicates: CountRows[] }> {
  meter.begin('Drawing risk bands', 0.9, sum(patients.map(({ diary }) => diary.length)));
  const drawer = engine.gpu?.drawsBands ? new DevicePathDrawer(runner) : undefined;
  const onDevice = async (
    group: number[],
    name: 'p' | 'twoStep',
    sampled: number,
  ): Promise<(DeviceDraws | undefined)[]> => {
    if (!drawer || 'gamma' in sources[name](group[0])) return [];
    const orders = group.map((index) => ({
      order: sources[name](index) as PathOrder,
      slices: sliceDaysOf(patients[index]),
    }));
    return drawer.draw(orders, sampled);
  };
  const groups = groupsByDays(patients, drawer ? GROUPS.days : Infinity);
  const ofGroups = await mapLimited(groups, GROUPS.inFlight, async (group) => {
    const [p, twoStep] = await together(
      onDevice(group, 'p', wantsStates ? PATH_DRAWS : replicationOf(group[0]).jointM.length),
      onDevice(group, 'twoStep', 0),
    );
    return mapLimited(group, queueDepth(engine.workers), async (index, place) => {
      signal?.throwIfAborted();
      const result = await engine.workers.run(pathSummariesTask, {
        model,
        patient: patients[index],
        p: p[place] ?? sources.p(index),
        twoStep: twoStep[place] ?? sources.twoStep(index),
        statesKey: wantsStates ? subkey(key, 'states', index) : undefined,
        replication: replicationOf(index),
      });
      meter.add(patients[index].diary.length);
      return result;
    });
  });
  const results = ofGroups.flat();
  return {
    paths: results.map(({ paths }) => paths),
    states: wantsStates ? results.map(({ states }) => states!) : undefined,
    replicates: results.map(({ replicates }) => replicates),
  };
}
