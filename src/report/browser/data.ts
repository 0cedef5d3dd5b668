import type { dayLabels } from '../days.js';
import type { patternLabel, percent } from '../format.js';
import type { escapeHtml } from '../html.js';
import type { COLOURS } from '../style.js';
import type { SvgTools } from '../svg.js';

/** A patient's two bands. */
export interface Curves {
  /** Days to a point. */
  step: number;
  top: number;
  /** Base64 of the mean, lower and upper curve under p, then under the two-step fit. A byte of 255 is `top`. */
  levels: string;
}

export interface PagePatient {
  id: string;
  cluster: number;
  floorMatters: boolean;
  likeliest: number;
  /** The probability of each event. */
  events: number[];
  /** [pattern, p, twoStep] for the likeliest patterns. */
  patterns: number[][];
  changes: number[];
  treatments: string[];
  /** Absent for patients beyond what the page can hold. */
  diary?: string;
  start?: string | number;
  curves?: Curves;
}

export interface PageData {
  events: string[];
  patterns: string[];
  patients: PagePatient[];
}

/** All that the page's code gets from other modules. */
export interface PageTools {
  svg: SvgTools;
  colours: typeof COLOURS;
  escapeHtml: typeof escapeHtml;
  percent: typeof percent;
  patternLabel: typeof patternLabel;
  dayLabels: typeof dayLabels;
}
