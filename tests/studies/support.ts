import { spawn } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from 'csv-parse/sync';
import { afterAll } from 'vitest';
import { packagePath } from '../../src/node/package-files.js';

export const ROUGH = { label: 'rough', tolerance: 0.1, particles: 4096, chains: 2, iterations: 300, burnIn: 100 };
export const TINY_PLAN = {
  replicates: 2,
  scenarios: [{ name: 'paper', patients: 4, days: 40, label: 'tiny' }],
  settings: [ROUGH],
};
/** Valid as a model, but its prior of δ has three terms and the cohorts have two. */
export const FAILING_PRIOR = { name: 'three terms', delta: { mean: [0, 0, 0], sd: 1 } };

/** A folder that goes when the file's tests end. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'ictal-sweep-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  let plans = 0;
  const planFile = (plan) => {
    const file = join(folder, `plan-${++plans}.json`);
    writeFileSync(file, typeof plan === 'string' ? plan : JSON.stringify(plan));
    return file;
  };
  return { path: (...names) => join(folder, ...names), planFile };
}

/** Starts `ictal sweep` as a process of its own. */
export function startSweep(plan, out, ...flags) {
  const command = ['--import', 'tsx', packagePath('src/cli.ts'), 'sweep', plan, '--out', out, '--backend', 'cpu'];
  const child = spawn(process.execPath, [...command, ...flags], { cwd: packagePath('') });
  const run = { child, output: '' };
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (run.output += text));
  run.ended = new Promise((done) => child.on('close', (status) => done({ status, output: run.output })));
  return run;
}

export const rowsOf = (out, name = 'results.csv') => parse(readFileSync(join(out, name)), { columns: true });

/** All that must be the same however a sweep was run. */
export const timelessRows = (out) => rowsOf(out).map((row) => ({ ...row, seconds: undefined }));

export const savedReplicates = (out) =>
  existsSync(join(out, 'replicates'))
    ? readdirSync(join(out, 'replicates')).filter((name) => name.endsWith('.json'))
    : [];

export async function until(condition) {
  for (let tries = 0; !condition(); tries++) {
    if (tries > 12_000) throw new Error(`Gave up waiting for ${condition}`);
    await sleep(10);
  }
}
