// HTML in which whatever is interpolated is text, unless it is itself markup.

export class Markup {
  constructor(readonly text: string) {}
}

type Part = Markup | string | number | false | undefined | readonly Part[];

const ESCAPES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};

/** Control characters are not allowed in XML, and so would spoil a chart that is saved as SVG. */
export const printable = (text: string): string => text.replace(/(?![\n\t])\p{Cc}/gu, '\ufffd');

function render(part: Part): string {
  if (part instanceof Markup) return part.text;
  if (typeof part === 'object') return part.map(render).join('');
  return part === false || part === undefined
    ? ''
    : printable(String(part)).replace(/[&<>"']/g, (character) => ESCAPES[character]);
}

export function html(strings: TemplateStringsArray, ...parts: readonly Part[]): Markup {
  return new Markup(strings.reduce((text, string, index) => text + render(parts[index - 1]) + string));
}

export function svg(width: number, height: number, title: string, content: Part): Markup {
  return html`<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12"><title>${title}</title><rect width="${width}" height="${height}" fill="#fff"/>${content}</svg>`;
}

export function figureOf(caption: string, picture: Markup): Markup {
  return html`<figure><figcaption><span>${caption}</span> <button type="button">Save as SVG</button></figcaption><div role="img" aria-label="${caption}">${picture}</div></figure>`;
}
