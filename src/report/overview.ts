/** The cohort in one figure. Every panel has the same patients in the same order from left to right. */
import { maximum, range } from '../math/statistics.js';
import { counted } from '../model/words.js';
import type { Fit } from '../summaries/fit.js';
import { groupedBy, meanRow } from '../summaries/draw-summaries.js';
import { likeliest, patternLabel } from './format.js';
import { leadingPatterns, OTHER_COLOUR } from './patterns.js';
import { blend, raster, rgbOf, type Box, type Rgb } from './raster.js';
import { svg } from './svg.js';

const [LEFT, WIDTH, LEGEND, FIGURE_WIDTH] = [76, 640, 740, 1030];
const HEIGHTS = { heatmap: 440, bar: 24, patterns: 80, diaries: 260 };
const GAP = 10;
const DIARY_COLOURS = { quiet: '#dcebf5', missing: '#f3d9a4', few: '#5f93bd', many: '#0a1f38' };
const [WHITE, NAVY] = [rgbOf('#ffffff'), rgbOf('#08306b')];

/** A patient in the figure: their position in the cohort, and their row of the similarity matrix. */
interface Member {
  patient: number;
  row: number;
}

type Panel = (fit: Fit, columns: Member[][], box: Box) => string[];

/** By cluster, then by likeliest pattern, the surest first. Patients share a column when there are more than pixels. */
function columnsOf({ summary, similarity }: Fit): Member[][] {
  const members = similarity.patients.map((patient, row) => {
    const { cluster, p } = summary.patients[patient];
    // Clusters of one come last, and are ordered by pattern as if they were a single cluster.
    const group = summary.clusters[cluster - 1].size > 1 ? cluster : summary.clusters.length + 1;
    return { patient, row, group, pattern: likeliest(p), sureness: maximum(p) };
  });
  members.sort((a, b) => a.group - b.group || a.pattern - b.pattern || b.sureness - a.sureness);
  const count = Math.min(members.length, WIDTH);
  return [...groupedBy(members, (_, position) => Math.floor((position * count) / members.length)).values()];
}

const heading = (y: number, words: string): string => svg.text(LEGEND, y + 11, words, { 'font-weight': 'bold' });

const sideLabel = ({ y, height }: Box, words: string, x = LEFT - 10): string =>
  svg.text(0, 0, words, { transform: `translate(${x} ${y + height / 2}) rotate(-90)`, 'text-anchor': 'middle' });

const key = (y: number, entries: string[][], spacing = 18): string[] =>
  entries.flatMap(([colour, words], i) => [
    svg.rect(LEGEND, y + i * spacing, 11, 11, colour),
    svg.text(LEGEND + 17, y + i * spacing + 10, words, {}, 46),
  ]);

const heatmap: Panel = ({ similarity: { values, patients } }, columns, box) => {
  const shades = range(101).map((step) => blend(WHITE, NAVY, step / 100));
  const shadeAt = (a: number, b: number): Rgb => {
    let total = 0;
    for (const one of columns[a])
      for (const other of columns[b]) total += values[one.row * patients.length + other.row];
    return shades[Math.round((100 * total) / (columns[a].length * columns[b].length))];
  };
  const scale = { x: LEGEND, y: box.y + 22, width: 200, height: 12 };
  return [
    raster(box, columns.length, columns.length, shadeAt),
    sideLabel(box, 'Patients, in the same order'),
    heading(box.y, 'Chance that two patients share a cluster'),
    raster(scale, shades.length, 1, (step) => shades[step]),
    svg.text(LEGEND, scale.y + 27, '0%'),
    svg.text(LEGEND + scale.width / 2, scale.y + 27, '50%', { 'text-anchor': 'middle' }),
    svg.text(LEGEND + scale.width, scale.y + 27, '100%', { 'text-anchor': 'end' }),
  ];
};

const bar: Panel = ({ summary }, columns, box) => {
  const parts = [svg.text(LEFT - 8, box.y + 16, 'Cluster', { 'text-anchor': 'end' })];
  let x = box.x;
  const spans = columns.flatMap((members) => members.map(({ patient }) => ({ patient, width: 1 / members.length })));
  for (const [cluster, members] of groupedBy(spans, ({ patient }) => summary.patients[patient].cluster)) {
    const width = (members.reduce((total, member) => total + member.width, 0) * box.width) / columns.length;
    const size = counted(summary.clusters[cluster - 1].size, 'patient');
    parts.push(
      svg.rect(x, box.y, width, box.height, cluster % 2 ? '#33414f' : '#6b7a89', `Cluster ${cluster}: ${size}`),
    );
    const label = [`${cluster} (${size})`, `${cluster}`].find((words) => 7 * words.length + 2 < width);
    if (label) parts.push(svg.text(x + width / 2, box.y + 16, label, { fill: '#fff', 'text-anchor': 'middle' }));
    x += width;
  }
  return parts;
};

const patterns: Panel = ({ summary }, columns, box) => {
  const leading = leadingPatterns(summary);
  const colours = [...leading.map(({ colour }) => colour), OTHER_COLOUR].map(rgbOf);
  const stacks = columns.map((members) => {
    const p = meanRow(members.map(({ patient }) => summary.patients[patient].p));
    let total = 0;
    return leading.map(({ pattern }) => (total += p[pattern]));
  });
  const colourAt = (column: number, row: number): Rgb =>
    colours[stacks[column].filter((top) => top < (row + 0.5) / box.height).length];
  const entries = leading.map(({ pattern, colour }) => [colour, patternLabel(summary.patterns, pattern)]);
  if (leading.length < summary.patterns.length) entries.push([OTHER_COLOUR, 'other patterns']);
  const top = box.y + box.height - 17 * entries.length;
  return [
    raster(box, columns.length, box.height, colourAt),
    svg.text(LEFT - 8, box.y + box.height / 2 + 4, 'Patterns', { 'text-anchor': 'end' }),
    heading(top - 20, 'Each patient’s pattern probabilities'),
    ...key(top, entries, 17),
  ];
};

const diaries: Panel = ({ cohort }, columns, box) => {
  const longest = maximum(columns.flat().map(({ patient }) => cohort.patients[patient].diary.length));
  const step = Math.ceil(longest / box.height);
  const rows = Math.ceil(longest / step);
  const [quiet, missing, few, many] = Object.values(DIARY_COLOURS).map(rgbOf);
  // Where a cell holds several diaries, nearly every cell has an event, so the shade must start from none.
  const pooled = columns.some((members) => members.length > 1);
  const colourAt = (column: number, row: number): Rgb => {
    let days = 0;
    let recorded = 0;
    let events = 0;
    for (const { patient } of columns[column]) {
      for (const mark of cohort.patients[patient].diary.slice(row * step, (row + 1) * step)) {
        days++;
        if (mark !== '.') recorded++;
        if (mark === '1') events++;
      }
    }
    if (events) return pooled ? blend(quiet, many, Math.sqrt(events / recorded)) : blend(few, many, events / recorded);
    return recorded ? quiet : days ? missing : WHITE;
  };
  const dayTicks = svg.ticks(1, longest, 5).filter(Number.isInteger);
  const eventKeys =
    step > 1 || pooled
      ? [
          [DIARY_COLOURS.many, 'an event on every recorded day'],
          [DIARY_COLOURS.few, 'events on some days'],
        ]
      : [[DIARY_COLOURS.many, 'event']];
  return [
    raster(box, columns.length, rows, colourAt),
    sideLabel(box, 'Day of the diary', 22),
    ...dayTicks.map((day) =>
      svg.text(LEFT - 8, box.y + ((day - 0.5) / (rows * step)) * box.height + 4, `${day}`, { 'text-anchor': 'end' }),
    ),
    heading(box.y + 12, step > 1 ? `Diaries, ${step} days to a row` : 'Diaries'),
    ...key(box.y + 32, [...eventKeys, [DIARY_COLOURS.quiet, 'no event'], [DIARY_COLOURS.missing, 'not recorded']]),
  ];
};

export function overviewFigure(fit: Fit): string {
  const panels = fit.summary.events.length ? { heatmap, bar, patterns, diaries } : { diaries };
  const columns = columnsOf(fit);
  let y = GAP;
  const parts = Object.entries(panels).map(([name, panel]) => {
    const height = HEIGHTS[name as keyof typeof HEIGHTS];
    const drawn = panel(fit, columns, { x: LEFT, y, width: WIDTH, height });
    y += height + GAP;
    return svg.tag('g', { id: `overview-${name}` }, drawn.join(''));
  });
  const shown = fit.similarity.patients.length;
  const label =
    (shown < fit.cohort.patients.length ? 'A sample of ' : '') +
    counted(shown, 'patient') +
    (shown > columns.length ? `, averaged into ${columns.length} columns` : ', one to a column');
  parts.push(svg.text(LEFT + WIDTH / 2, y + 8, label, { 'text-anchor': 'middle' }));
  return svg.figure(
    'cohort',
    'The cohort’s clusters and diaries, a column for each patient',
    FIGURE_WIDTH,
    y + 18,
    parts,
  );
}
