// The charts that ECharts draws. They are drawn here, into SVG, so the page needs no script to show them.
import { createRequire } from 'node:module';
import type * as ECharts from 'echarts';
import { counted, figure } from '../../support/format.ts';
import { sum } from '../../support/lists.ts';
import { packagePath } from '../../support/package.ts';
import { type Estimate, showEstimate, showRatio } from '../estimate.ts';
import { Markup, printable } from './markup.ts';

const WIDTH = 560;
const ROW = 22;
const LABEL_WIDTH = 210;
/** Okabe and Ito's colours. Each also has a pattern, a symbol or a dash of its own. */
const COLOURS = ['#0072b2', '#e69f00', '#009e73', '#cc79a7', '#56b4e9', '#d55e00', '#f0e442', '#999999'];
const SYMBOLS = ['circle', 'rect', 'triangle', 'diamond', 'emptyCircle', 'emptyRect', 'emptyTriangle'];
const DASHES = ['solid', 'dashed', 'dotted'] as const;
const STRIPES = { dashArrayX: [1, 0], dashArrayY: [2, 5] };
const DOTS = {
  symbol: 'circle',
  symbolSize: 0.55,
  dashArrayX: [
    [6, 6],
    [0, 6, 6, 0],
  ],
  dashArrayY: [5, 1],
};
const PATTERNS = [
  undefined,
  { ...STRIPES, rotation: Math.PI / 4 },
  DOTS,
  { ...STRIPES, rotation: -Math.PI / 4 },
  { ...STRIPES, rotation: 0 },
  { ...STRIPES, rotation: Math.PI / 2 },
  {
    dashArrayX: [
      [1, 0],
      [2, 5],
    ],
    dashArrayY: [2, 0, 5, 0],
  },
  { symbol: 'triangle', dashArrayX: [[8, 4]], dashArrayY: [7, 3], symbolSize: 0.8 },
];
const MOST_PARTS = PATTERNS.length;
export const MOST_CURVES = SYMBOLS.length;

function draw(height: number, option: ECharts.EChartsOption): Markup {
  const echarts: typeof ECharts = createRequire(import.meta.url)(packagePath('dist', 'echarts.cjs'));
  const chart = echarts.init(null, null, { renderer: 'svg', ssr: true, width: WIDTH, height });
  chart.setOption({
    animation: false,
    backgroundColor: '#fff',
    color: COLOURS,
    textStyle: { fontFamily: 'sans-serif', color: '#222' },
    ...option,
  });
  const text = chart.renderToSVGString();
  chart.dispose();
  // Its style sheet only serves hovering.
  return new Markup(text.replace(/<style[^>]*>[\s\S]*?<\/style>/, ''));
}

/** No font is at hand to measure, so this errs on the wide side of a 12-pixel sans-serif. */
const widthOf = (characters: Iterable<string>): number =>
  sum(
    [...characters].map((character) =>
      /[^ -~]|[MWmw@%]/.test(character) ? 13 : /[A-Z=+<>#&~^]/.test(character) ? 10 : 7.7,
    ),
  );

/** A long name loses its middle, since variants often differ only at their ends. */
function shortened(name: string): string {
  const characters = [...printable(name).replace(/\s/g, ' ')];
  let text = characters.join('');
  for (let kept = 14; widthOf(text) > LABEL_WIDTH; kept--)
    text = [...characters.slice(0, kept), '…', ...characters.slice(-kept)].join('');
  return text;
}

const labelWidth = (names: readonly string[]): number =>
  16 + Math.max(...names.map((name) => widthOf(shortened(name))));

function compact(value: number): string {
  const [unit, suffix] = (
    [
      [1e12, 'T'],
      [1e9, 'G'],
      [1e6, 'M'],
      [1e3, 'k'],
    ] as const
  ).find(([unit]) => value >= unit) ?? [1, ''];
  return `${Number((value / unit).toPrecision(3))}${suffix}`;
}

function rowAxes(names: readonly string[], unit: string): Pick<ECharts.EChartsOption, 'xAxis' | 'yAxis'> {
  return {
    xAxis: {
      type: 'value',
      name: unit,
      nameLocation: 'middle',
      nameGap: 26,
      splitNumber: 4,
      axisLabel: { formatter: compact, hideOverlap: true },
    },
    yAxis: {
      type: 'category',
      inverse: true,
      data: names.map(shortened),
      axisLabel: { interval: 0, color: '#222' },
      axisTick: { show: false },
    },
  };
}

/** A bar for each row, with whiskers for its interval and a line at 1. */
export function speedupBars(rows: readonly { name: string; estimate: Estimate | null }[], baseline: string): Markup {
  const names = rows.map(({ name }) => name);
  const whisker: ECharts.CustomSeriesRenderItem = ({ dataIndex }, api) => {
    const { estimate } = rows[dataIndex];
    const [low, high] = estimate?.interval ?? [estimate?.value ?? 0, estimate?.value ?? 0];
    const [[left, y], [right]] = [api.coord([low, dataIndex]), api.coord([high, dataIndex])];
    const points = [
      [left, y - 4],
      [left, y + 4],
      [left, y],
      [right, y],
      [right, y - 4],
      [right, y + 4],
    ];
    const text = estimate ? showEstimate(estimate, showRatio) : 'no result';
    const label = {
      type: 'text' as const,
      style: {
        text,
        x: WIDTH - 4,
        y,
        align: 'right' as const,
        verticalAlign: 'middle' as const,
        fill: '#222',
        font: '12px sans-serif',
      },
    };
    return {
      type: 'group',
      children: [
        label,
        ...(estimate?.interval
          ? [{ type: 'polyline' as const, shape: { points }, style: { stroke: '#000', fill: 'none' } }]
          : []),
      ],
    };
  };
  return draw(rows.length * ROW + 56, {
    ...rowAxes(names, `speedup against ${shortened(baseline)}`),
    grid: { left: labelWidth(names), right: 104, top: 8, bottom: 48 },
    series: [
      {
        type: 'bar',
        color: COLOURS[4],
        data: rows.map(({ estimate }) => estimate?.value ?? null),
        markLine: { symbol: 'none', label: { show: false }, lineStyle: { color: '#222' }, data: [{ xAxis: 1 }] },
      },
      {
        type: 'custom',
        renderItem: whisker,
        clip: false,
        z: 5,
        data: rows.map(({ estimate }, index) => [estimate?.interval?.[1] ?? estimate?.value ?? 0, index]),
      },
    ],
  });
}

/** The largest parts get a pattern each, and the rest are gathered into one. */
export function stackedBars(
  rows: readonly { name: string; parts: Readonly<Record<string, number>> }[],
  unit: string,
): Markup {
  const names = rows.map(({ name }) => name);
  const totalOf = (part: string): number => sum(rows.map(({ parts }) => parts[part] ?? 0));
  const all = [...new Set(rows.flatMap(({ parts }) => Object.keys(parts)))];
  const largest = all.toSorted((a, b) => totalOf(b) - totalOf(a)).slice(0, MOST_PARTS - 1);
  // Where all fit, a part keeps its pattern from chart to chart, even past those that are empty.
  const groups =
    all.length <= MOST_PARTS
      ? all.map((part) => [part])
      : [...largest.map((part) => [part]), all.filter((part) => !largest.includes(part))];
  const series = groups.flatMap((group, index): ECharts.BarSeriesOption[] => {
    if (sum(group.map(totalOf)) === 0) return [];
    const decal = PATTERNS[index] && { ...PATTERNS[index], color: 'rgba(0, 0, 0, 0.6)' };
    const data = rows.map(({ parts }) => sum(group.map((part) => parts[part] ?? 0)));
    return [
      {
        type: 'bar',
        stack: 'all',
        name: group.length > 1 ? 'others' : shortened(group[0]),
        color: COLOURS[index],
        itemStyle: { decal, borderColor: '#222', borderWidth: 0.5 },
        data,
      },
    ];
  });
  const legendHeight = 32 * Math.ceil(sum(series.map(({ name }) => 50 + widthOf(String(name)))) / (WIDTH - 60));
  return draw(rows.length * ROW + legendHeight + 62, {
    ...rowAxes(names, unit),
    legend: { top: 4, left: 8, itemWidth: 28, itemHeight: 14, itemGap: 18 },
    grid: { left: labelWidth(names), right: 24, top: legendHeight + 14, bottom: 48 },
    series,
  });
}

interface Curve {
  readonly name: string;
  readonly points: readonly (readonly [x: number, y: number])[];
}

const lineOf = ({ name, points }: Curve, index: number): ECharts.LineSeriesOption => ({
  type: 'line',
  name: shortened(name),
  color: index === 6 ? '#000' : COLOURS[index],
  symbol: SYMBOLS[index],
  symbolSize: 8,
  lineStyle: { type: DASHES[index % DASHES.length] },
  data: points.map((point) => [...point]),
});

/** Both axes are logarithmic, so that perfect scaling is the straight grey line. */
export function scalingCurves(curves: readonly Curve[]): Markup {
  const cores = curves.flatMap(({ points }) => points.map(([count]) => count));
  const values = curves.flatMap(({ points }) => points.map(([, scaling]) => scaling));
  const [fewest, most] = [Math.min(...cores), Math.max(...cores)];
  const power = (value: number, round: (exponent: number) => number): number => 2 ** round(Math.log2(value));
  const axis = { type: 'log', logBase: 2, nameLocation: 'middle', axisLabel: { formatter: figure } } as const;
  const names = curves.map(({ name }) => name);
  return draw(300, {
    legend: { orient: 'vertical', left: WIDTH - labelWidth(names) - 40, top: 10, itemWidth: 32 },
    grid: { left: 62, right: labelWidth(names) + 56, top: 14, bottom: 48 },
    xAxis: { ...axis, name: 'cores', nameGap: 26, min: power(fewest, Math.floor), max: power(most, Math.ceil) },
    yAxis: {
      ...axis,
      name: `speedup over ${counted(fewest, 'core')}`,
      nameGap: 44,
      min: power(Math.min(1, ...values), Math.floor),
      max: power(Math.max(2, ...values), Math.ceil),
    },
    series: [
      {
        type: 'line',
        name: 'ideal',
        color: '#bbb',
        itemStyle: { opacity: 0 },
        symbol: 'none',
        lineStyle: { width: 1 },
        data: [
          [fewest, 1],
          [most, most / fewest],
        ],
      },
      ...curves.map(lineOf),
    ],
  });
}

/** Against the load that is offered. */
export function loadCurves(curves: readonly Curve[], unit: string): Markup {
  const legendWidth = curves.length > 1 ? labelWidth(curves.map(({ name }) => name)) + 40 : 8;
  const axis = {
    type: 'value',
    nameLocation: 'middle',
    min: 0,
    splitNumber: 4,
    axisLabel: { hideOverlap: true },
  } as const;
  return draw(300, {
    legend: { show: curves.length > 1, orient: 'vertical', left: WIDTH - legendWidth, top: 10, itemWidth: 32 },
    grid: { left: 68, right: legendWidth + 16, top: 14, bottom: 48 },
    xAxis: { ...axis, name: 'offered flits a tile and cycle', nameGap: 26 },
    yAxis: { ...axis, name: unit, nameGap: 50 },
    series: curves.map(lineOf),
  });
}

/** A panel for each series, over one axis of time. */
export function timeSeries(
  series: readonly { name: string; points: readonly (readonly [cycle: number, value: number])[] }[],
  cycles: number,
): Markup {
  const panel = 100;
  return draw(series.length * panel + 44, {
    title: series.map(({ name }, index) => ({
      text: name,
      left: 56,
      top: index * panel + 4,
      textStyle: { fontSize: 12, fontWeight: 'normal' },
    })),
    grid: series.map((_, index) => ({ left: 56, right: 24, top: index * panel + 28, height: panel - 32 })),
    xAxis: series.map((_, gridIndex) => {
      const isLast = gridIndex === series.length - 1;
      return {
        type: 'value',
        gridIndex,
        max: cycles,
        name: isLast ? 'cycle' : '',
        nameLocation: 'middle',
        nameGap: 26,
        axisLabel: { show: isLast, formatter: compact, showMaxLabel: false },
      };
    }),
    yAxis: series.map((_, gridIndex) => ({
      type: 'value',
      gridIndex,
      splitNumber: 2,
      axisLabel: { formatter: compact },
    })),
    series: series.map(({ points }, index) => ({
      type: 'line',
      xAxisIndex: index,
      yAxisIndex: index,
      step: 'end',
      symbol: 'none',
      color: COLOURS[0],
      lineStyle: { width: 1 },
      areaStyle: { opacity: 0.25 },
      data: points.map((point) => [...point]),
    })),
  });
}
