// The pictures that are particular to a chip: its mesh, routes over it, and the messages of a line.
import type { TracedLine } from '../../machine/result.ts';
import type { StoredRoute } from '../../network/routing/table-file.ts';
import type { LinkLoad } from '../../network/topology.ts';
import { figure, grouped } from '../../support/format.ts';
import { upTo } from '../../support/lists.ts';
import { html, type Markup, svg } from './markup.ts';

const SIDE = 540;
const LEGEND_STEPS = [0.1, 0.4, 0.7, 1];

/** A busier link is both thicker and darker. Each direction keeps to its right. */
export function meshHeatMap(columns: number, rows: number, links: readonly LinkLoad[], what: string): Markup {
  const pitch = Math.min(110, Math.max(16, SIDE / Math.max(columns, rows)));
  const [node, thickest] = [pitch * 0.16, pitch * 0.17];
  const centre = (tile: number): [number, number] => [
    10 + ((tile % columns) + 0.5) * pitch,
    (Math.floor(tile / columns) + 0.5) * pitch,
  ];
  const most = Math.max(0, ...links.map(({ flits }) => flits));
  const stroke = (share: number): Markup =>
    html`stroke="hsl(${40 - 40 * share} 90% ${72 - 50 * share}%)" stroke-width="${(0.6 + thickest * share).toFixed(1)}"`;
  const lines = links.map(({ from, to, flits }) => {
    const [[x1, y1], [x2, y2]] = [centre(from), centre(to)];
    const [across, down] = [Math.sign(x2 - x1), Math.sign(y2 - y1)];
    const shift = 0.8 + (thickest * flits) / most / 2;
    const ends = [
      x1 + across * node - down * shift,
      y1 + down * node + across * shift,
      x2 - across * node - down * shift,
      y2 - down * node + across * shift,
    ].map((value) => value.toFixed(1));
    return html`<path d="M${ends.join(' ')}" ${stroke(flits / most)}><title>${from} to ${to}: ${figure(flits)}</title></path>`;
  });
  const tiles = upTo(columns * rows).map((tile) => {
    const [x, y] = centre(tile);
    const label = pitch >= 60 && html`<text x="${x}" y="${y + 4}" text-anchor="middle">${tile}</text>`;
    return html`<rect x="${(x - node).toFixed(1)}" y="${(y - node).toFixed(1)}" width="${(2 * node).toFixed(1)}" height="${(2 * node).toFixed(1)}" fill="#fff" stroke="#555"/>${label}`;
  });
  const top = rows * pitch + 20;
  const legend = LEGEND_STEPS.map(
    (share, index) =>
      html`<path d="M${14 + 135 * index} ${top}h30" ${stroke(share)}/><text x="${50 + 135 * index}" y="${top + 4}">${figure(most * share)}</text>`,
  );
  const note = html`<text x="14" y="${top + 32}">${what} on each link. Traffic keeps to its right, and tile 0 is at the top left.</text>`;
  return svg(Math.max(SIDE, columns * pitch) + 20, top + 44, `${what} on each link of the mesh`, [
    lines,
    tiles,
    legend,
    note,
  ]);
}

const HEADINGS: Readonly<Record<string, readonly [across: number, down: number]>> = {
  E: [1, 0],
  W: [-1, 0],
  S: [0, 1],
  N: [0, -1],
};
const ROUTE_COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#222222', '#e69f00', '#56b4e9'];
const LANES = 13;

/** Each route keeps its own offset from the tiles' centres, so that those which share a link run side by side. */
export function routeMap(columns: number, rows: number, routes: readonly StoredRoute[], caption: string): Markup {
  const pitch = Math.min(110, Math.max(40, SIDE / Math.max(columns, rows)));
  const side = pitch * 0.72;
  const centre = (tile: number): [number, number] => [
    10 + ((tile % columns) + 0.5) * pitch,
    (Math.floor(tile / columns) + 0.5) * pitch,
  ];
  const tiles = upTo(columns * rows).map((tile) => {
    const [x, y] = centre(tile).map((value) => value - side / 2);
    return html`<rect x="${x.toFixed(1)}" y="${y.toFixed(1)}" width="${side.toFixed(1)}" height="${side.toFixed(1)}" fill="#f2f2f2"/><text x="${(x + 1).toFixed(1)}" y="${(y + 9).toFixed(1)}" font-size="10" fill="#555">${tile}</text>`;
  });
  const lines = routes.map(({ source, destination, path }, index) => {
    const offsets = [index, 5 * index + Math.floor(index / LANES)].map(
      (lane) => ((lane % LANES) / (LANES - 1) - 0.4) * side * 0.7,
    );
    const [x, y] = centre(source).map((value, axis) => (value + offsets[axis]).toFixed(1));
    const [endX, endY] = centre(destination).map((value, axis) => (value + offsets[axis]).toFixed(1));
    const moves = [...path]
      .map((letter) => `l${HEADINGS[letter].map((part) => (part * pitch).toFixed(2)).join(' ')}`)
      .join('');
    const [across, down] = HEADINGS[path[path.length - 1]];
    const head = `M${endX} ${endY}l${3 * down - 7 * across} ${3 * across - 7 * down}l${-6 * down} ${-6 * across}z`;
    const colour = ROUTE_COLOURS[index % ROUTE_COLOURS.length];
    return html`<g fill="${colour}"><title>${source} to ${destination}: ${path}</title><path d="M${x} ${y}${moves}" fill="none" stroke="${colour}" stroke-width="1.3"/><circle cx="${x}" cy="${y}" r="2.6"/><path d="${head}"/></g>`;
  });
  const note = html`<text x="14" y="${rows * pitch + 18}">${caption}, each from a dot to an arrow.</text>`;
  return svg(Math.max(SIDE, columns * pitch) + 20, rows * pitch + 30, 'Routes over the mesh', [tiles, lines, note]);
}

const MOST_TILES = 9;
const ROW = 22;
const COLUMN = 112;
const MARGIN = 130;

/** A column for each tile, and an arrow for each message as it arrives. It ends where a further tile would not fit. */
export function messageChart({ arrivals }: TracedLine): { picture: Markup; shown: number } {
  const tiles = new Set<number>();
  const tooMany = arrivals.findIndex(
    ({ from, to }) => new Set([...tiles, from, to]).size > MOST_TILES || !tiles.add(from).add(to),
  );
  const shown = tooMany < 0 ? arrivals : arrivals.slice(0, tooMany);
  const columns = [...tiles];
  const xOf = (tile: number): number => MARGIN + COLUMN * columns.indexOf(tile);
  const height = ROW * (shown.length + 2);
  const lifelines = columns.map(
    (tile) =>
      html`<text x="${xOf(tile)}" y="16" text-anchor="middle" font-weight="bold">tile ${tile}</text><path d="M${xOf(tile)} 22V${height}" stroke="#ccc"/>`,
  );
  const arrows = shown.map(({ cycle, type, from, to }, index) => {
    const [y, start, end] = [ROW * (index + 2), xOf(from), xOf(to)];
    const back = end >= start ? -7 : 7;
    const mark =
      from === to
        ? html`<circle cx="${end}" cy="${y}" r="3"/>`
        : html`<path d="M${start} ${y}H${end}" stroke="#222"/><path d="M${end} ${y}l${back} -4v8z"/>`;
    const label = html`<text x="${start + (end >= start ? 7 : -7)}" y="${y - 4}" text-anchor="${end >= start ? 'start' : 'end'}">${type}</text>`;
    return html`<text x="${MARGIN - 28}" y="${y + 4}" text-anchor="end" fill="#555">${grouped(cycle)}</text>${mark}${label}`;
  });
  const heading = html`<text x="${MARGIN - 28}" y="16" text-anchor="end" fill="#555">cycle</text>`;
  return {
    picture: svg(MARGIN + COLUMN * columns.length, height, 'The messages of one line', [heading, lifelines, arrows]),
    shown: shown.length,
  };
}
