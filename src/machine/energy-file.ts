import { YamlValue } from '../support/yaml-file.ts';
import { COMPONENT_OF, RARE_COMPONENT_OF } from './energy.ts';
import type { EnergyEvent, EnergyTable, RareEnergyEvent } from './result.ts';

const FORMAT_VERSION = 1;

/** It must price every event of all protocols, so that no estimate mixes two technologies unawares. */
export function readEnergyFile(path: string): EnergyTable {
  const file = YamlValue.read(path);
  const { version, source, picojoules } = file.fields(['picojoules', 'source', 'version']);
  version?.requireVersion(FORMAT_VERSION);
  if (!source || !picojoules) throw file.error('a table of energy needs a source and picojoules; see docs/studies.md');
  const events = Object.keys(COMPONENT_OF) as EnergyEvent[];
  const rareEvents = Object.keys(RARE_COMPONENT_OF) as RareEnergyEvent[];
  const costs = picojoules.fields([...events, ...rareEvents]);
  const entries = [...events, ...rareEvents.filter((event) => costs[event])].map((event) => {
    if (!costs[event]) throw picojoules.error(`${event} has no cost; give it one, which may be 0`);
    return [event, costs[event].number(0)];
  });
  return { source: source.text(), picojoules: Object.fromEntries(entries) };
}
