import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { writeFileAtomically } from '../../io/store/atomic.js';
import { range } from '../../math/statistics.js';
import type { EngineOptions } from '../../node/engine.js';
import { scriptThatRuns } from '../../node/package-files.js';
import { InputError } from '../../model/errors.js';
import type { Replicate } from './cells.js';
import { jsonText, namesIn, type SweepFolder } from './folder.js';
import { readVersioned } from './plan.js';
import { jobScript, largestArray, submitArray, type SlurmResources } from './slurm-commands.js';

/** One job array. Its folder has the array's job name, by which Slurm is asked about it. */
const submissionSchema = z.object({
  formatVersion: z.literal(1),
  backend: z.enum(['auto', 'gpu', 'cpu']).optional(),
  /** For each job, the ids of its replicates. */
  jobs: z.array(z.array(z.string())),
});

export type Submission = z.infer<typeof submissionSchema>;

const submissionPath = (folder: SweepFolder, name: string): string => resolve(folder.path, 'slurm', name);

export const readSubmission = (folder: SweepFolder, name: string): Promise<Submission> =>
  readVersioned(join(submissionPath(folder, name), 'jobs.json'), submissionSchema);

/** Oldest first. */
export const submissionNames = async (folder: SweepFolder): Promise<string[]> =>
  (await namesIn(join(folder.path, 'slurm')))
    .filter((name) => /^ictal-\d+-[0-9a-f]+$/.test(name) && existsSync(join(submissionPath(folder, name), 'jobs.json')))
    .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));

/** Submits the replicates as one array, with more than `perJob` in a job if the cluster limits arrays. */
export async function submit(
  folder: SweepFolder,
  replicates: Replicate[],
  perJob: number,
  options: SlurmResources & Pick<EngineOptions, 'backend'>,
): Promise<string> {
  const size = Math.max(perJob, Math.ceil(replicates.length / (await largestArray())));
  const jobs = range(Math.ceil(replicates.length / size)).map((job) =>
    replicates.slice(job * size, (job + 1) * size).map(({ id }) => id),
  );
  const name = `ictal-${(await submissionNames(folder)).length + 1}-${randomBytes(4).toString('hex')}`;
  const path = submissionPath(folder, name);
  const command = [process.execPath, '-e', scriptThatRuns('../studies/sweep/slurm-job'), resolve(folder.path), name];
  // Written first: if this process dies just after sbatch, the next one still finds the jobs by their name.
  await writeFileAtomically(join(path, 'job.sh'), jobScript(command));
  await writeFileAtomically(join(path, 'jobs.json'), jsonText({ formatVersion: 1, backend: options.backend, jobs }));
  for (const replicate of replicates) await folder.forgetFailure(replicate);
  try {
    const id = await submitArray(path, name, jobs.length, options);
    return `Submitted job array ${id}. Jobs: ${jobs.length}. Replicates: ${replicates.length}.`;
  } catch (error) {
    // After any other fault, such as a timeout, the jobs may be in the queue all the same.
    if (error instanceof InputError) await rm(path, { recursive: true });
    throw error;
  }
}
