import { significant } from '../common/format.js';
import { markup, type Markup } from './markup.js';

export interface Series {
  readonly name: string;
  /** `error` is half the length of an error bar. */
  readonly points: readonly { readonly x: number; readonly y: number; readonly error?: number }[];
  readonly line?: boolean;
}

export interface Plot {
  readonly title: string;
  readonly xLabel: string;
  readonly yLabel: string;
  readonly series: readonly Series[];
  readonly logX?: boolean;
  /** A level to draw a line at. */
  readonly baseline: number;
  /** How far a shaded band reaches to either side of that level, by rising x. */
  readonly band?: readonly { readonly x: number; readonly half: number }[];
  /** Other plots, which are not drawn, but share its axes. */
  readonly beside?: readonly Pick<Plot, 'series' | 'band'>[];
}

const BOX = { width: 720, height: 380, left: 84, right: 700, top: 34, bottom: 326 };
const COLOURS = ['#0b5cad', '#b34700', '#1b7837', '#762a83', '#444444'];
/** Series differ in shape as well as colour, for print. */
const SHAPES = [
  'm-4,0a4,4 0 1,0 8,0a4,4 0 1,0 -8,0',
  'm-3.5,-3.5h7v7h-7z',
  'm0,-5l4.5,8h-9z',
  'm0,-5l5,5l-5,5l-5,-5z',
  'm0,5l4.5,-8h-9z',
];

interface Axis {
  readonly ticks: number[];
  place(value: number): number;
}

function axis(values: readonly number[], from: number, to: number, log?: boolean): Axis {
  const scaled = log ? values.map(Math.log10) : values;
  const least = scaled.reduce((a, b) => Math.min(a, b));
  const most = scaled.reduce((a, b) => Math.max(a, b));
  const margin = (most - least) * 0.06 || Math.abs(most) * 0.01 || 1;
  const low = least - margin;
  const high = most + margin;
  const decade = 10 ** Math.floor(Math.log10((high - low) / 7));
  const step = [1, 2, 5, 10].find((size) => size * decade >= (high - low) / 7)! * decade;
  const run = (first: number, count: number): number[] => Array.from({ length: count }, (_, i) => first + i);
  const ticks = log
    ? run(Math.floor(low), Math.ceil(high - low) + 1).flatMap((power) =>
        (high - low > 4 ? [1] : [1, 2, 5]).map((size) => size * 10 ** power),
      )
    : run(Math.ceil(low / step), 8).map((n) => n * step);
  const fraction = (value: number): number => ((log ? Math.log10(value) : value) - low) / (high - low);
  return {
    ticks: ticks.filter((tick) => fraction(tick) >= 0 && fraction(tick) <= 1),
    place: (value) => Number((from + (to - from) * fraction(value)).toFixed(1)),
  };
}

/** A self-contained SVG. */
export function plot({ title, xLabel, yLabel, series, logX, baseline, band = [], beside = [] }: Plot): Markup {
  const { width, height, left, right, top, bottom } = BOX;
  const all = [{ series, band }, ...beside];
  const points = all.flatMap((one) => one.series).flatMap((one) => one.points);
  const bands = all.flatMap((one) => one.band ?? []);
  const x = axis(
    [...points, ...bands].map((point) => point.x),
    left,
    right,
    logX,
  );
  const y = axis(
    [
      baseline,
      ...bands.flatMap(({ half }) => [baseline - half, baseline + half]),
      ...points.flatMap(({ y: value, error = 0 }) => [value - error, value + error]),
    ],
    bottom,
    top,
  );
  // Series of one name look alike, and share their place in the legend.
  const names = [...new Set(series.map(({ name }) => name))];
  const drawn = series.map(({ name, points: own, line }) => {
    const i = names.indexOf(name);
    const colour = COLOURS[i % COLOURS.length]!;
    const shape = SHAPES[i % SHAPES.length]!;
    const at = (point: Series['points'][number]): string => `${x.place(point.x)},${y.place(point.y)}`;
    const bars = own.flatMap(({ x: where, y: value, error }) =>
      error ? [`M${x.place(where) - 3},${y.place(value - error)}h6m-3,0V${y.place(value + error)}m-3,0h6`] : [],
    );
    const legend = left + (i * (right - left)) / Math.max(names.length, 4);
    return markup`<g stroke="${colour}" fill="${colour}">
<path fill="none" d="${line ? `M${own.map(at).join('L')}` : bars.join('')}"/>
${!line && markup`<path d="${own.map((point) => `M${at(point)}${shape}`).join('')}"/>`}
<path d="M${legend + 6},16${line ? 'm-6,0h12' : shape}"/><text x="${legend + 18}" y="20" stroke="none" fill="#000">${name}</text></g>`;
  });
  const edge = (sign: number): string[] => band.map((at) => `${x.place(at.x)},${y.place(baseline + sign * at.half)}`);
  const shaded =
    band.some(({ half }) => half > 0) &&
    markup`<path class="band" d="M${[...edge(1), ...edge(-1).reverse()].join('L')}z" fill="#e3efe3" stroke="#5b8a5b"/>`;
  return markup`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" role="img" font-family="sans-serif" font-size="13">
<title>${title}</title><rect width="${width}" height="${height}" fill="#fff"/>${shaded}
${x.ticks.map((tick) => markup`<path d="M${x.place(tick)},${top}V${bottom}" stroke="#e2e2e2"/><text x="${x.place(tick)}" y="${bottom + 18}" text-anchor="middle">${significant(tick, 9)}</text>`)}
${y.ticks.map((tick) => markup`<path d="M${left},${y.place(tick)}H${right}" stroke="#e2e2e2"/><text x="${left - 8}" y="${y.place(tick) + 4}" text-anchor="end">${significant(tick, 9)}</text>`)}
<path d="M${left},${y.place(baseline)}H${right}" stroke="#000" stroke-dasharray="5 3"/>
<rect x="${left}" y="${top}" width="${right - left}" height="${bottom - top}" fill="none" stroke="#000"/>
<text x="${(left + right) / 2}" y="${height - 10}" text-anchor="middle">${xLabel}</text>
<text transform="translate(16,${(top + bottom) / 2}) rotate(-90)" text-anchor="middle">${yLabel}</text>
${drawn}</svg>
`;
}
