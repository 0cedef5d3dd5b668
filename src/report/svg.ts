import { escapeHtml } from './html.js';

type Attributes = Record<string, string | number>;

export interface SvgTools {
  /** `content` is markup. Attributes are escaped. */
  tag(name: string, attributes: Attributes, content?: string): string;
  /** Text longer than `most` characters is cut, and shown whole on hovering. */
  text(x: number, y: number, words: string, attributes?: Attributes, most?: number): string;
  line(x1: number, y1: number, x2: number, y2: number, stroke: string, attributes?: Attributes): string;
  rect(x: number, y: number, width: number, height: number, fill: string, tooltip?: string): string;
  /** Coordinates for a polyline or polygon. */
  points(pairs: number[][]): string;
  /** About `count` round numbers from `low` to `high`. */
  ticks(low: number, high: number, count: number): number[];
  /** A figure that stands alone as a file, with a button that saves it as `name`.svg. */
  figure(name: string, description: string, width: number, height: number, parts: string[]): string;
}

/** It runs in the page too, so it uses nothing from outside but its argument. */
export function svgTools(escape: (text: string) => string): SvgTools {
  const short = (value: number): number => Math.round(value * 100) / 100;
  const tag: SvgTools['tag'] = (name, attributes, content = '') => {
    const pairs = Object.entries(attributes).map(
      ([key, value]) => ` ${key}="${typeof value === 'number' ? short(value) : escape(value)}"`,
    );
    return `<${name}${pairs.join('')}>${content}</${name}>`;
  };
  const title = (words?: string): string => (words ? tag('title', {}, escape(words)) : '');
  const rect: SvgTools['rect'] = (x, y, width, height, fill, tooltip) =>
    tag('rect', { x, y, width, height, fill }, title(tooltip));
  return {
    tag,
    rect,
    text(x, y, words, attributes = {}, most = Infinity) {
      const letters = [...words];
      const cut = `${escape(letters.slice(0, Math.max(most - 1, 0)).join(''))}…${title(words)}`;
      return tag('text', { x, y, ...attributes }, letters.length > most ? cut : escape(words));
    },
    line: (x1, y1, x2, y2, stroke, attributes = {}) => tag('line', { x1, y1, x2, y2, stroke, ...attributes }),
    points: (pairs) => pairs.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(' '),
    ticks(low, high, count) {
      if (!(high > low)) return [low];
      const rough = (high - low) / count;
      const power = 10 ** Math.floor(Math.log10(rough));
      const step = power * ([1, 2, 5].find((factor) => factor * power * 1.3 >= rough) ?? 10);
      const first = Math.ceil(low / step - 1e-9);
      const length = Math.floor(high / step + 1e-9) - first + 1;
      return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(12)));
    },
    figure(name, description, width, height, parts) {
      const root = {
        xmlns: 'http://www.w3.org/2000/svg',
        ...{ width, height, viewBox: `0 0 ${width} ${height}`, role: 'img', 'aria-label': description },
        ...{ 'font-family': 'Helvetica, Arial, sans-serif', 'font-size': 12, fill: '#1c2530' },
      };
      const button = tag('button', { type: 'button', 'data-save': name }, 'Save as SVG');
      return tag('figure', {}, tag('svg', root, rect(0, 0, width, height, '#fff') + parts.join('')) + button);
    },
  };
}

export const svg = svgTools(escapeHtml);
