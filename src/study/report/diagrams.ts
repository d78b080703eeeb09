// The two pictures that are particular to a chip: its mesh, and the messages of a line.
import type { RunResult, TracedLine } from '../../machine/result.ts';
import { grouped } from '../../support/format.ts';
import { upTo } from '../../support/lists.ts';
import { html, type Markup, svg } from './markup.ts';

const SIDE = 540;
const LEGEND_STEPS = [0.1, 0.4, 0.7, 1];

/** A busier link is both thicker and darker. Each direction keeps to its right. */
export function meshHeatMap({ links, config }: RunResult): Markup {
  const { 'mesh.width': columns, 'mesh.height': rows } = config;
  const pitch = Math.min(110, Math.max(16, SIDE / Math.max(columns, rows)));
  const [node, thickest] = [pitch * 0.16, pitch * 0.17];
  const centre = (tile: number): [number, number] => [
    10 + ((tile % columns) + 0.5) * pitch,
    (Math.floor(tile / columns) + 0.5) * pitch,
  ];
  const most = Math.max(1, ...links.map(({ flits }) => flits));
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
    return html`<path d="M${ends.join(' ')}" ${stroke(flits / most)}><title>${from} to ${to}: ${grouped(flits)} flits</title></path>`;
  });
  const tiles = upTo(columns * rows).map((tile) => {
    const [x, y] = centre(tile);
    const label = pitch >= 60 && html`<text x="${x}" y="${y + 4}" text-anchor="middle">${tile}</text>`;
    return html`<rect x="${(x - node).toFixed(1)}" y="${(y - node).toFixed(1)}" width="${(2 * node).toFixed(1)}" height="${(2 * node).toFixed(1)}" fill="#fff" stroke="#555"/>${label}`;
  });
  const top = rows * pitch + 20;
  const legend = LEGEND_STEPS.map(
    (share, index) =>
      html`<path d="M${14 + 135 * index} ${top}h30" ${stroke(share)}/><text x="${50 + 135 * index}" y="${top + 4}">${grouped(most * share)}</text>`,
  );
  const note = html`<text x="14" y="${top + 32}">Flits on each link. Traffic keeps to its right, and tile 0 is at the top left.</text>`;
  return svg(Math.max(SIDE, columns * pitch) + 20, top + 44, 'Flits on each link of the mesh', [
    lines,
    tiles,
    legend,
    note,
  ]);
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
