import type { SearchStep } from '../check/options.ts';

/** A column for each controller, and a row for each step: an arrow as a message arrives, or a word for a local event. */
export function messageChart(steps: readonly SearchStep[], showsLines: boolean): string {
  const names = new Set(steps.flatMap(({ from, to }) => (from === null ? [to] : [from, to])));
  const caches = [...names].filter((name) => name.startsWith('cache')).sort();
  const columns = [
    ...caches,
    ...['L1-I', 'home 1', 'home 2', 'home 3', 'home', 'DRAM'].filter((name) => names.has(name)),
  ];
  const labelOf = ({ event, line }: SearchStep): string => (showsLines ? `${event} ${line}` : event);
  const width = Math.max(...steps.map((step) => labelOf(step).length)) + 6;
  const lifelines = columns.map(() => '│'.padEnd(width)).join('');
  const rows = steps.map((step, index) => {
    const [from, to] = [step.from ?? step.to, step.to].map((name) => columns.indexOf(name) * width);
    const shaft = `─ ${labelOf(step)} `.padEnd(Math.abs(to - from) - 2, '─');
    const [start, text] =
      from === to ? [to, `● ${labelOf(step)}`] : from < to ? [from, `├${shaft}▶`] : [to + 1, `◀${shaft}┤`];
    const row = lifelines.slice(0, start) + text + lifelines.slice(start + text.length);
    return `${String(index + 1).padStart(3)}  ${row}${step.state && `${step.to}: ${step.state}`}`.trimEnd();
  });
  return [`     ${columns.map((name) => name.padEnd(width)).join('')}`.trimEnd(), ...rows].join('\n');
}
