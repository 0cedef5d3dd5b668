/** The program of one job of an array. Its arguments: the sweep's folder, the submission's name, the job's index. */
import { SweepFolder } from './folder.js';
import { runLocally } from './local.js';
import { readSubmission } from './submissions.js';

const [path, name, index] = process.argv.slice(-3);
const folder = await SweepFolder.open(path);
const { backend, jobs } = await readSubmission(folder, name);
const own = new Set(jobs[Number(index)]);
const replicates = folder.replicates.filter(({ id }) => own.has(id));
const workers = Number(process.env.SLURM_CPUS_PER_TASK ?? process.env.SLURM_CPUS_ON_NODE) || undefined;

try {
  await runLocally(
    folder,
    replicates,
    { backend, workers },
    { onProgress: ({ notice }) => notice && console.error(notice) },
  );
} catch (error) {
  // Such as a node with no GPU. The results should say so, and not only the log.
  for (const replicate of replicates) {
    if (!folder.isDone(replicate)) await folder.saveFailure(replicate, (error as Error).message);
  }
  throw error;
}
if (!replicates.every((replicate) => folder.isDone(replicate))) process.exitCode = 1;
