import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

/** Never throws. A program that does not end by itself is killed, and has no status. */
export const runProgram = (program, args, options = {}) =>
  new Promise((resolve) =>
    execFile(program, args, { timeout: 580_000, killSignal: 'SIGKILL', ...options }, (error, stdout, stderr) =>
      resolve({ status: error ? error.code : 0, stdout, stderr }),
    ),
  );

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'ictal-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
