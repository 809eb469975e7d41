// The three plots of the history.
import uPlot from 'uplot';
import { significant } from '../../../common/format.js';
import { ZERO_CELSIUS } from '../../../physics/constants.js';
import type { History } from '../../../store/archive/history.js';
import type { FlowUnit } from './units.js';

type Key = Exclude<keyof History, 'time'>;

const CHARTS: readonly (readonly (readonly [Key, string])[])[] = [
  [['flow_mol_s', 'Flow']],
  [
    ['p1_pa', 'P1'],
    ['p2_pa', 'P2 (dashed)'],
  ],
  [
    ['t1_k', 'T1'],
    ['t2_k', 'T2 (dashed)'],
  ],
];
export const KEYS = CHARTS.flat().map(([key]) => key);
const HEIGHT = 190;

function inDisplayUnit(key: Key, flowFactor: number): (value: number | null) => number | null {
  return (value) =>
    value === null
      ? null
      : key === 'flow_mol_s'
        ? value * flowFactor
        : key.endsWith('_pa')
          ? value / 1000
          : value - ZERO_CELSIUS;
}

/** Both extremes of each bucket, so that a spike shows at any zoom; the nearer first, so that a step makes none. */
function throughExtremes({ min, max }: History[Key]): (number | null)[] {
  let before = 0;
  return min.flatMap((low, i) => {
    const high = max[i]!;
    const pair = low !== null && high !== null && before > (low + high) / 2 ? [high, low] : [low, high];
    before = pair[1] ?? before;
    return pair;
  });
}

/** It is looked up at each drawing, so that it follows a change to the dark scheme. */
const colour = (name: string) => (): string => getComputedStyle(document.body).getPropertyValue(`--${name}`);

function chartIn(box: HTMLElement, lines: (typeof CHARTS)[number]): uPlot {
  const axis = { stroke: colour('ink'), grid: { stroke: colour('rule'), width: 1 }, ticks: { stroke: colour('rule') } };
  const margin = (min: number, max: number): number => (max - min || 1) / 10;
  const options: uPlot.Options = {
    width: 300,
    height: HEIGHT,
    cursor: { drag: { x: false } },
    scales: {
      y: { range: (_, min, max) => (min === null ? [0, 1] : [min - margin(min, max), max + margin(min, max)]) },
    },
    axes: [
      { ...axis, space: 90 },
      { ...axis, label: ' ', size: 66, values: (_, ticks) => ticks.map((tick) => significant(tick, 8)) },
    ],
    series: [
      { value: '{HH}:{mm}:{ss}' },
      ...lines.map(([, label], i) => ({
        label,
        stroke: colour(i ? 'second' : 'accent'),
        dash: i ? [6, 3] : undefined,
        width: 1.5,
        points: { show: false },
        value: (_: uPlot, value: number | null) => (value === null ? '' : significant(value)),
      })),
    ],
  };
  return new uPlot(options, [[], ...lines.map(() => [])], box);
}

export class Charts {
  private readonly charts: uPlot[];
  private readonly sizes = new ResizeObserver(() => this.fit());

  constructor(parent: HTMLElement) {
    this.charts = CHARTS.map((lines) => {
      const box = parent.appendChild(document.createElement('div'));
      box.setAttribute('role', 'img');
      box.setAttribute('aria-label', `Plot of ${lines.map(([, label]) => label).join(' and ')}`);
      return chartIn(box, lines);
    });
    this.sizes.observe(parent);
  }

  /** `end` and `span` are in seconds. */
  draw(data: History, { label, factor }: FlowUnit, end: number, span: number): void {
    const { time } = data;
    // An axis has room for a standard volume's temperature, and not for the rest of its conditions.
    const [shortLabel] = label.split(',');
    this.charts.forEach((chart, i) => {
      const series = CHARTS[i]!.map(([key]) => throughExtremes(data[key]).map(inDisplayUnit(key, factor)));
      chart.axes[1]!.label = [shortLabel, 'kPa', '°C'][i];
      chart.batch(() => {
        chart.setData([time.flatMap((ms) => [ms / 1000, ms / 1000 + 1e-4]), ...series]);
        chart.setScale('x', { min: Math.max(end - span, Math.min(time[0]! / 1000 || end, end - 30)), max: end });
      });
    });
  }

  close(): void {
    this.sizes.disconnect();
    for (const chart of this.charts) chart.destroy();
  }

  private fit(): void {
    for (const chart of this.charts)
      chart.setSize({ width: chart.root.parentElement?.clientWidth ?? 300, height: HEIGHT });
  }
}
