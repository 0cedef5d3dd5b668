/** Slurm's own programs. Arguments go to them as a list, never through a shell. */
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { InputError } from '../../model/errors.js';

export interface SlurmResources {
  partition?: string;
  time?: string;
  gres?: string;
  account?: string;
  cpusPerTask?: number;
  /** The most jobs of an array that may run at once. */
  maxRunning?: number;
  /** Further options for sbatch. */
  sbatch?: string[];
}

export interface QueuedJob {
  name: string;
  /** Its place in the array. NaN for a record that stands for all the jobs that never started. */
  index: number;
  state: string;
  hasEnded: boolean;
}

// Slurm has many states for a job that is still alive, and adds more. Only these are safe to resubmit.
const ENDED = /^(BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|TIMEOUT)$/;
const USUAL_ARRAY_LIMIT = 1001;
const REFUSED_OPTION = /invalid|unrecognized|not available|can not be satisfied|violates|requires an argument/i;

async function run(program: string, options: string[]): Promise<string> {
  // A filter in SQUEUE_PARTITION or the like would make live jobs look lost.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('SQUEUE_')));
  try {
    return (await promisify(execFile)(program, options, { env, maxBuffer: 2 ** 28 })).stdout;
  } catch (error) {
    const { code, stderr, message } = error as NodeJS.ErrnoException & { stderr?: string };
    if (code === 'ENOENT') throw new InputError(`${program} was not found. Slurm's commands must be on PATH.`);
    const said = stderr?.trim() || message;
    throw new (program === 'sbatch' && REFUSED_OPTION.test(said) ? InputError : Error)(`${program} failed: ${said}`);
  }
}

export async function largestArray(): Promise<number> {
  const limit = /^MaxArraySize\s*=\s*(\d+)/m.exec(await run('scontrol', ['show', 'config']))?.[1];
  return Math.max(Number(limit ?? USUAL_ARRAY_LIMIT), 1);
}

const shellWord = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;

/** A script that runs the command with the job's place in the array as one more argument. */
export const jobScript = (command: string[]): string =>
  `#!/bin/sh\nexec ${command.map(shellWord).join(' ')} "$SLURM_ARRAY_TASK_ID"\n`;

/** Slurm expands % in a log's path, unless the path has a backslash: then it expands nothing, and jobs share a log. */
const logPattern = (folder: string): string =>
  folder.includes('\\')
    ? join(folder.replaceAll('\\', '\\\\'), 'all.log')
    : join(folder.replaceAll('%', '%%'), '%a.log');

/** Submits `job.sh` of the folder as an array, and gives its job id. */
export async function submitArray(
  folder: string,
  name: string,
  jobs: number,
  resources: SlurmResources,
): Promise<string> {
  const { partition, time, gres, account, cpusPerTask, maxRunning, sbatch = [] } = resources;
  const given = Object.entries({ partition, time, gres, account, 'cpus-per-task': cpusPerTask });
  const answer = await run('sbatch', [
    ...sbatch,
    ...given.flatMap(([option, value]) => (value === undefined ? [] : `--${option}=${value}`)),
    '--parsable',
    `--job-name=${name}`,
    `--array=0-${jobs - 1}${maxRunning ? `%${maxRunning}` : ''}`,
    `--chdir=${folder}`,
    `--output=${logPattern(folder)}`,
    '--open-mode=append',
    join(folder, 'job.sh'),
  ]);
  return answer.trim().split(';')[0];
}

/** The jobs with these names that Slurm still knows. It forgets a job some minutes after its end. */
export async function queuedJobs(names: string[]): Promise<QueuedJob[]> {
  if (names.length === 0) return [];
  const options = ['--noheader', '--all', '--array', '--states=all', `--name=${names.join(',')}`, '--format=%j %K %T'];
  const lines = (await run('squeue', options)).split('\n').filter((line) => line.trim());
  return lines.map((line) => {
    const [name, index, state] = line.trim().split(/\s+/);
    return { name, index: Number(index), state, hasEnded: ENDED.test(state) };
  });
}
