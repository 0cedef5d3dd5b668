/**
 * The page's code is the text of the functions named here, so it needs no bundler. Each of them may therefore use only
 * its arguments and the browser's globals: no import but types, and nothing else of its own module.
 */
import { dayLabels } from '../days.js';
import { patternLabel, percent } from '../format.js';
import { escapeHtml } from '../html.js';
import { COLOURS } from '../style.js';
import { svgTools } from '../svg.js';
import type { PageTools } from './data.js';
import { diaryPanel } from './diary-panel.js';
import { patientCard } from './patient-card.js';
import { startPatientList } from './patient-list.js';
import { startSaveButtons } from './save-buttons.js';

// tsx wraps inner functions in calls of __name, which the page lacks.
const PRELUDE = 'const __name = (named) => named;';

/** Makes the buttons of `svg.figure` work, on any page. */
export const saveButtonsScript = (): string => `${PRELUDE}\n(${startSaveButtons})();`;

export function reportScript(): string {
  const tools: Record<keyof PageTools, string> = {
    svg: `(${svgTools})(${escapeHtml})`,
    colours: JSON.stringify(COLOURS),
    escapeHtml: `${escapeHtml}`,
    percent: `${percent}`,
    patternLabel: `${patternLabel}`,
    dayLabels: `${dayLabels}`,
  };
  return `${saveButtonsScript()}
const tools = {${Object.entries(tools).map(([name, code]) => `${name}: ${code}`)}};
const data = JSON.parse(document.getElementById('patient-data').textContent);
(${startPatientList})(data, (patient) => (${patientCard})(tools, data, patient, ${diaryPanel}));`;
}
