import { counted } from '../model/words.js';
import type { Fit } from '../summaries/fit.js';
import { likeliest, patternLabel } from './format.js';
import { escapeHtml } from './html.js';
import { pageData } from './patient-data.js';

const FLOOR_NOTE = `<p class="note">“Depends on the floor” marks a result that rests partly on a pattern which the model
thought almost impossible for such a diary. Treat it with care: see the warnings.</p>`;

function menu(id: string, label: string, options: string[][]): string {
  const items = options.map(([value, words]) => `<option value="${value}">${escapeHtml(words)}</option>`);
  return `<select id="${id}" aria-label="${label}"${options.length > 1 ? '' : ' hidden'}>${items.join('')}</select>`;
}

function filters({ summary: { events, patterns, clusters, patients } }: Fit): string[][] {
  if (!events.length) return [];
  const modes = new Set(patients.map(({ p }) => likeliest(p)));
  return [
    ...clusters.map(({ cluster, size }) => [`cluster:${cluster}`, `Cluster ${cluster} (${counted(size, 'patient')})`]),
    ...patterns.flatMap((_, l) => (modes.has(l) ? [[`pattern:${l}`, `Likeliest ${patternLabel(patterns, l)}`]] : [])),
    ...(patients.some(({ floorMatters }) => floorMatters) ? [['floor', 'Depends on the floor']] : []),
  ];
}

/** The list's controls and its data. The page's script draws the entries. */
export function patientsHtml(fit: Fit): string {
  const data = pageData(fit);
  const orders = data.events.map((name, event) => [`${event}`, `Highest chance of ${name} first`]);
  const marked = data.patients.some(({ floorMatters }) => floorMatters);
  const drawn = data.patients.filter(({ diary }) => diary).length;
  const sample = `This page has room for the diaries of ${counted(drawn, 'patient')}; bands.csv has them all.`;
  // With every "<" escaped, no name can end the script element or open a comment in it.
  const json = JSON.stringify(data).replaceAll('<', '\\u003c');
  return `<p>Lines show the estimated chance of an event on each day, and shading its 95% interval. Solid blue is the full
model, which learns from the whole cohort how common each pattern is. Dashed orange is the two-step fit, which fixes the
baseline first and then reads each diary alone. Each chart has its own vertical scale.
${drawn < data.patients.length ? sample : ''}</p>${marked ? FLOOR_NOTE : ''}
<noscript><p class="warnings">The list of patients needs JavaScript. patterns.csv and bands.csv hold the same results.</p></noscript>
<div id="patient-browser"><div class="controls"${data.patients.length > 1 ? '' : ' hidden'}>
<input id="search" type="search" placeholder="Search by id or treatment" aria-label="Search by id or treatment">
${menu('filter', 'Which patients', [['', 'All patients'], ...filters(fit)])}
${menu('order', 'Order', [['', 'In the order of the file'], ...orders])}
<span id="shown" role="status"></span>
<button id="previous" type="button">Previous</button><button id="next" type="button">Next</button>
</div><div id="patient-list"></div></div>
<script type="application/json" id="patient-data">${json}</script>`;
}
