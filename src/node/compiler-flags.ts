import { setFlagsFromString } from 'node:v8';

/**
 * Every thread optimises the same code for itself, and Node 20 begins so early that it must often begin again: a seventh
 * of a fit's CPU time. These flags halve that. They hold for the whole process, so the library leaves them alone.
 */
export function optimiseLater(): void {
  // Other versions of V8 have other flags, and print an error for these.
  if (!process.versions.v8.startsWith('11.3.')) return;
  for (const flag of [
    '--interrupt-budget=400000',
    '--max-bytecode-size-for-early-opt=0',
    '--no-turbo-loop-peeling',
    '--max-inlined-bytecode-size-cumulative=200',
  ])
    setFlagsFromString(flag);
}
