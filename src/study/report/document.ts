// One page that holds everything it shows, and so works offline.
import { grouped } from '../../support/format.ts';
import { html, Markup } from './markup.ts';
import type { TextTable } from './tables.ts';

const MOST_ROWS = 1000;
const MOST_ALERTS = 30;

const STYLE = new Markup(`
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff; margin: 0 auto; padding: 1rem 1.5rem 4rem; max-width: 1200px; }
h1, summary, figcaption, td, li { overflow-wrap: anywhere; }
h2 { border-bottom: 1px solid #ccc; margin-top: 2.2rem; }
nav a { margin-right: 1rem; }
.charts { display: flex; flex-wrap: wrap; gap: 1.2rem 2rem; align-items: flex-start; }
figure { margin: 0; max-width: 100%; min-width: min(560px, 100%); width: min-content; }
figure > div, .table { overflow-x: auto; }
figcaption { display: flex; justify-content: space-between; align-items: start; gap: 1rem; font-weight: 600; }
button { font-size: 12px; white-space: nowrap; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin: 0.4rem 0; }
th, td { padding: 2px 10px; text-align: left; vertical-align: top; border-bottom: 1px solid #e4e4e4; }
td { overflow-wrap: break-word; max-width: 34rem; }
.number { text-align: right; white-space: nowrap; }
.note { color: #555; margin: 0.2rem 0; }
.alert { border-left: 5px solid #d55e00; background: #fdf3ea; padding: 0.5rem 0.8rem 0.5rem 2rem; }
pre { background: #f4f4f4; padding: 0.6rem; white-space: pre-wrap; overflow-wrap: anywhere; }
details { margin: 0.4rem 0; } details details { margin-left: 1rem; } summary { cursor: pointer; }
`);

const SAVE_SCRIPT = new Markup(`
document.addEventListener('click', ({ target }) => {
  const figure = target.matches('figcaption button') && target.closest('figure');
  if (!figure) return;
  const link = document.createElement('a');
  link.href = URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(figure.querySelector('svg'))], { type: 'image/svg+xml' }));
  link.download = figure.querySelector('span').textContent.replace(/\\W+/g, '-').slice(0, 80) + '.svg';
  link.click();
});
`);

export const note = (text: string): Markup => html`<p class="note">${text}</p>`;

export function tableOf({ title, rows: [heading, ...body], textColumns, notes }: TextTable): Markup {
  const kind = (column: number): string => (column < textColumns ? 'text' : 'number');
  const head = heading.map((cell, column) => html`<th class="${kind(column)}">${cell}</th>`);
  const rows = body
    .slice(0, MOST_ROWS)
    .map((row) => html`<tr>${row.map((cell, column) => html`<td class="${kind(column)}">${cell}</td>`)}</tr>`);
  const rest = body.length > MOST_ROWS && note(`The first ${grouped(MOST_ROWS)} of ${grouped(body.length)} rows.`);
  return html`<h3>${title}</h3><div class="table"><table><tr>${head}</tr>${rows}</table></div>${rest}${notes.map(note)}`;
}

export interface Heading {
  readonly name: string;
  readonly description?: string;
  readonly command: string | undefined;
  readonly alerts: readonly string[];
}

/** A section without content is left out. */
export function documentOf(
  { name, description, command, alerts }: Heading,
  contents: Readonly<Record<string, readonly Markup[]>>,
): string {
  const sections = Object.entries(contents).filter(([, content]) => content.length > 0);
  const rest = alerts.length > MOST_ALERTS && html`<li>And ${grouped(alerts.length - MOST_ALERTS)} more.</li>`;
  const alertList =
    alerts.length > 0 &&
    html`<ul class="alert">${alerts.slice(0, MOST_ALERTS).map((line) => html`<li>${line}</li>`)}${rest}</ul>`;
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,"><title>${name} – Hartmesh</title><style>${STYLE}</style></head>
<body><h1>${name}</h1>${description && html`<p>${description}</p>`}${command && html`<pre>${command}</pre>`}${alertList}
<nav>${sections.map(([title]) => html`<a href="#${title}">${title}</a>`)}</nav>
${sections.map(([title, content]) => html`<section id="${title}"><h2>${title}</h2>${content}</section>\n`)}<script>${SAVE_SCRIPT}</script></body></html>
`.text;
}
