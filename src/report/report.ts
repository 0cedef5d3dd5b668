import type { Fit } from '../summaries/fit.js';
import { escapeHtml, htmlPage, htmlTable } from './html.js';

export function reportHtml({ summary }: Fit): string {
  const rows = summary.patients.map(({ id, p }) => [id, ...p.map((value) => value.toFixed(3))]);
  const warnings = summary.warnings.map((warning) => `<p class="warnings">${escapeHtml(warning)}</p>`).join('');
  return htmlPage({ title: 'Ictal report', body: warnings + htmlTable(['Patient', ...summary.patterns], rows) });
}
