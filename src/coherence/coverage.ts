import type { TableView } from './table.ts';

export interface CoverageReport {
  /** The entries that the tables do not rule out. */
  entries: number;
  /** These two name entries as `table.state.event`. */
  reached: string[];
  unreached: string[];
}

/** Which entries of a protocol's tables have been consulted, over any number of machines and settings. */
export class Coverage {
  private readonly marks = new Map<string, Uint8Array>();
  private readonly names = new Map<string, readonly [marks: Uint8Array, index: number]>();

  /** The array in which the table's controllers mark entries, by `state * events + event`. */
  marksFor(table: TableView): Uint8Array {
    const { name, states, events } = table;
    const marks = this.marks.get(name) ?? new Uint8Array(states.length * events.length);
    this.marks.set(name, marks);
    for (const { name: stateName, number } of table.reachableStates()) {
      for (const [event, eventName] of events.entries()) {
        if (table.entry(number, event).impossible === undefined)
          this.names.set(`${name}.${stateName}.${eventName}`, [marks, number * events.length + event]);
      }
    }
    return marks;
  }

  report(): CoverageReport {
    const named = (mark: number): string[] =>
      [...this.names].filter(([, [marks, index]]) => marks[index] === mark).map(([name]) => name);
    return { entries: this.names.size, reached: named(1), unreached: named(0) };
  }
}
