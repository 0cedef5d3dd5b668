import type { Monitor } from './posterior.js';

/** Turns phases of work into one rising fraction. */
export class Meter {
  private phase = '';
  private from = 0;
  private to = 0;
  private expected = 1;
  private done = 0;

  constructor(private readonly monitor: Monitor) {}

  /** The phase takes this share of what is left, and `expected` is its work in the unit that `add` will use. */
  begin(phase: string, share: number, expected = 1): void {
    this.monitor.signal?.throwIfAborted();
    [this.from, this.to] = [this.to, this.to + share * (1 - this.to)];
    [this.phase, this.expected, this.done] = [phase, Math.max(expected, 1e-9), 0];
    this.add(0);
  }

  add(work: number): void {
    this.done += work;
    this.report(this.phase, this.done / this.expected);
  }

  /** A monitor for a part of the run that measures its own progress, and takes this share of what is left. */
  part(share: number): Monitor {
    this.begin(this.phase, share);
    return {
      signal: this.monitor.signal,
      onProgress: ({ phase, fraction, notice }) => this.report(phase, fraction, notice),
    };
  }

  private report(phase: string, fraction: number, notice?: string): void {
    this.monitor.onProgress?.({ phase, fraction: this.from + (this.to - this.from) * Math.min(fraction, 1), notice });
  }
}
