/** Puts the jobs' rows and leans on the device. Only those that it lacks are sent, by column, and spread there. */
import { maximum } from '../../math/statistics.js';
import { place, reserve } from '../gpu/arena.js';
import type { GpuWork } from '../gpu/session.js';
import { dayTables, MOST_GUIDES, paddedDays, type GuidedJob } from './layout.js';
import type { Compiled } from './pipelines.js';
import { THREADS } from './shader-values.js';

interface Placed {
  buffer: GPUBuffer;
  /** Each job's, in floats. */
  offsets: number[];
  /** The bytes of one stretch. A uniform binding is that long even at the end of the last diary. */
  window: number;
}

export function placeDayTables(
  work: GpuWork,
  { layout, variant, pipelines }: Compiled,
  jobs: readonly GuidedJob[],
): Record<'rows' | 'leans', Placed> {
  const kind = variant.uniformRows ? 'uniform' : 'storage';
  const ofJobs = jobs.map(({ proposal }) => dayTables(layout, proposal));
  const [rows, leans] = (['rows', 'leans'] as const).map((name) => {
    const window = 4 * layout.stretch * (name === 'rows' ? layout.row.floats : MOST_GUIDES * layout.lean.floats);
    const tables = ofJobs.map((own) => own[name]);
    const entries = tables.map(({ parts: [data], floats }, job) => ({
      data,
      floats,
      recurs: jobs[job].recurs === 'guides',
    }));
    return { ...reserve(work, { name, kind, slack: window }, entries), tables, window };
  });

  const sent = [rows, leans].flatMap(({ empty, tables }) =>
    empty.flatMap((job) => {
      const { recurs, proposal } = jobs[job];
      return tables[job].parts.map((data) => ({ data, recurs: recurs && data === proposal.design }));
    }),
  );
  const columns = place(work, { name: 'columns', kind: 'storage', slack: 0 }, sent);
  const startOf = new Map(sent.map(({ data }, index) => [data, columns.offsets[index]]));
  for (const { buffer, offsets, empty, tables } of [rows, leans].filter(({ empty }) => empty.length > 0)) {
    const words = empty.flatMap((job) => {
      const { parts, width, days } = tables[job];
      return [startOf.get(parts[0])!, startOf.get(parts.at(-1)!)!, width, days, paddedDays(days), offsets[job]];
    });
    const longest = paddedDays(maximum(empty.map((job) => tables[job].days)));
    const bindings = [work.buffer(new Uint32Array(words)), columns.buffer, buffer];
    work.dispatch(pipelines.spread, bindings, Math.ceil(longest / THREADS), empty.length);
  }
  return { rows, leans };
}
