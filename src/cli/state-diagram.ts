// A controller's state diagram: as text between its stable states, and whole in Graphviz's language.
import type { ControllerDescription } from '../machine/result.ts';

type Transition = ControllerDescription['transitions'][number];

/** A stable state is absent, or one from which the line can be replaced. */
function stableStates({ states, transitions }: ControllerDescription): string[] {
  const canLeave = (name: string): boolean =>
    transitions.some(({ state, event, stalls }) => state === name && event === 'replace' && !stalls);
  return states.map(({ name }) => name).filter((name, index) => index === 0 || canLeave(name));
}

/** The stable states in which a transition can end, by way of transient ones. */
function endsOf({ next }: Transition, { transitions }: ControllerDescription, stable: readonly string[]): string[] {
  const reached = new Set([next]);
  for (const name of reached)
    if (!stable.includes(name)) for (const onward of transitions) if (onward.state === name) reached.add(onward.next);
  return stable.filter((name) => reached.has(name));
}

export function textDiagram(controller: ControllerDescription): string {
  const stable = stableStates(controller);
  const width = Math.max(...stable.map(({ length }) => length)) + 2;
  const lifelines = stable.map(() => '│'.padEnd(width)).join('');
  const rows = stable.flatMap((from, fromColumn) =>
    stable.flatMap((to, toColumn) => {
      const events = controller.transitions
        .filter((transition) => transition.state === from && endsOf(transition, controller, stable).includes(to))
        .map(({ event }) => event);
      if (from === to || events.length === 0) return [];
      const shaft = '─'.repeat(Math.abs(toColumn - fromColumn) * width - 2);
      const [start, arrow] =
        fromColumn < toColumn ? [fromColumn * width, `●${shaft}▶`] : [toColumn * width + 1, `◀${shaft}●`];
      return lifelines.slice(0, start) + arrow + lifelines.slice(start + arrow.length) + events.join(', ');
    }),
  );
  return [
    stable
      .map((name) => name.padEnd(width))
      .join('')
      .trimEnd(),
    ...rows,
  ]
    .map((row) => `  ${row}`)
    .join('\n');
}

/** Stable states are bold boxes. Entries that keep their state are left to the tables. */
export function dotDiagram(name: string, controllers: readonly ControllerDescription[]): string {
  const quoted = (text: string): string => JSON.stringify(text);
  const clusters = controllers.flatMap((controller) => {
    const stable = stableStates(controller);
    const id = (state: string): string => quoted(`${controller.name}.${state}`);
    const nodes = controller.states.map(
      (state) =>
        `${id(state.name)} [label=${quoted(state.name)}, ${stable.includes(state.name) ? 'shape=box, style=bold' : 'style=dashed'}];`,
    );
    const edges = new Map<string, string[]>();
    for (const { state, event, next } of controller.transitions.filter(({ state, next }) => state !== next)) {
      const edge = `${id(state)} -> ${id(next)}`;
      edges.set(edge, [...(edges.get(edge) ?? []), event]);
    }
    const lines = [
      `label=${quoted(`${name}: ${controller.name}`)};`,
      ...nodes,
      ...[...edges].map(([edge, events]) => `${edge} [label=${quoted(events.join('\n'))}];`),
    ];
    return [`  subgraph ${quoted(`cluster_${controller.name}`)} {`, ...lines.map((line) => `    ${line}`), '  }'];
  });
  const style = '  graph [fontname=Helvetica]; node [fontname=Helvetica]; edge [fontname=Helvetica, fontsize=10];';
  return [`digraph ${quoted(name)} {`, style, ...clusters, '}', ''].join('\n');
}

export async function svgOf(dot: string): Promise<string> {
  const { instance } = await import('@viz-js/viz');
  return (await instance()).renderString(dot, { format: 'svg' });
}
