import { mean } from '../math/statistics.js';
import type { Fit } from '../summaries/fit.js';
import { counted } from '../summaries/warnings.js';
import { eventMeaning } from './event-words.js';
import { likeliest, patternLabel, percent } from './format.js';
import { escapeHtml, htmlList, htmlTable, swatch } from './html.js';
import { eventProbabilities, leadingPatterns } from './patterns.js';

const LIKELY = 0.8;

const named = (names: string[], pattern: number): string => `pattern ${pattern} (${names[pattern]})`;

function eventCards({ model, summary: { patients } }: Fit): string {
  const probabilities = patients.map(({ p }) => eventProbabilities(model, p));
  const cards = model.events.map((event, position) => {
    const each = probabilities.map((row) => row[position]);
    const likely = each.filter((probability) => probability >= LIKELY).length;
    const [unit, count] =
      patients.length === 1
        ? ['probability', '']
        : ['of patients, as estimated', `Likely (${percent(LIKELY)} or more) for ${counted(likely, 'patient')}.`];
    return `<div class="card"><h3>${escapeHtml(event.name)}</h3>
<p><b>${escapeHtml(percent(mean(each)))}</b> ${unit}</p><p>${count}</p>
<p class="note">${escapeHtml(eventMeaning(event))}</p></div>`;
  });
  return `<div class="cards">${cards.join('')}</div>`;
}

function patternFindings({ summary }: Fit): string[] {
  const { patients, patterns, clusters } = summary;
  if (!summary.events.length) return ['This model defines no patterns, so it estimates each diary’s daily risk alone.'];
  const [first] = leadingPatterns(summary).sort((a, b) => b.share - a.share);
  if (patients.length === 1) {
    return [`The patient most likely has ${named(patterns, first.pattern)}, with probability ${percent(first.share)}.`];
  }
  const described = clusters.slice(0, 3).map(({ cluster, size, p }) => {
    const commonest = `${named(patterns, likeliest(p))} at ${percent(p[likeliest(p)])}`;
    return `Cluster ${cluster} has ${counted(size, 'patient')}, led by ${commonest}.`;
  });
  const moved = patients.filter(({ p, twoStep }) => likeliest(p) !== likeliest(twoStep)).length;
  return [
    `The commonest is ${named(patterns, first.pattern)}, in an estimated ${percent(first.share)} of patients.`,
    clusters.length === 1
      ? 'No split into clusters is clear enough to report, so all patients are shown as one.'
      : `The patients are best summed up as ${counted(clusters.length, 'cluster')}. ${described.join(' ')}`,
    `Learning from the rest of the cohort changes the likeliest pattern for ${counted(moved, 'patient')}, ` +
      'compared with reading each diary alone.',
  ];
}

function covariateFindings({ model, summary }: Fit): string[] {
  const terms = summary.delta.slice(1);
  if ('fixed' in model.delta || !terms.length) return [];
  const groups = {
    'Higher daily risk goes with': terms.filter(({ hdi }) => hdi[0] > 0),
    'Lower daily risk goes with': terms.filter(({ hdi }) => hdi[1] < 0),
    'There is no clear link between risk and': terms.filter(({ hdi }) => hdi[0] <= 0 && hdi[1] >= 0),
  };
  const sentences = Object.entries(groups).flatMap(([lead, members], group) => {
    const names = members.map(({ name }) => (group < 2 && !name.includes('=') ? `higher ${name}` : name));
    return names.length ? [`${lead} ${new Intl.ListFormat('en-GB').format(names)}.`] : [];
  });
  return [sentences.join(' ')];
}

function patternTable({ summary }: Fit): string {
  const leading = leadingPatterns(summary);
  const rows = leading.map(({ pattern, share, likeliestFor, colour }) => [
    { html: swatch(colour) + escapeHtml(patternLabel(summary.patterns, pattern)) },
    { html: `<span class="bar" style="width:${(200 * share).toFixed(1)}px;background:${colour}"></span>` },
    percent(share),
    likeliestFor,
    percent(summary.newPatient[pattern]),
  ]);
  const rest = leading.length < summary.patterns.length;
  return `<h3>Patterns</h3>
<p class="note">A pattern says which of the features above a patient has; “none” means none of them, not a diary
without events.${rest ? ` These are the commonest of ${summary.patterns.length}; patterns.csv has all.` : ''}</p>
${htmlTable(['Pattern', '', 'Share of patients', 'Likeliest for (patients)', 'Chance for a new patient'], rows, 2)}`;
}

/** What the fit found and what to beware of, in plain words. A fit that has not converged says so first. */
export function findingsHtml(fit: Fit): string {
  const { warnings, converged, events } = fit.summary;
  const findings = htmlList([...patternFindings(fit), ...covariateFindings(fit)]);
  const cautions = warnings.length
    ? `<div class="warnings" id="warnings"><h3>Warnings</h3>${htmlList(warnings)}</div>`
    : '<p class="note">The fit raised no warnings.</p>';
  const cards = events.length ? eventCards(fit) : '';
  return (
    (converged ? cards + findings + cautions : cautions + cards + findings) + (events.length ? patternTable(fit) : '')
  );
}
