import { YamlValue } from '../support/yaml-file.ts';
import { parseSetting } from './config.ts';
import type { Settings } from './settings.ts';

const FORMAT_VERSION = 1;

/** The values of a map of settings, by their dotted names, whether the map has them dotted or nested. */
export function flattenSettings(
  map: YamlValue,
  prefix = '',
  found = new Map<string, YamlValue>(),
): Map<string, YamlValue> {
  for (const entry of map.entries('l1d.size: 32KB')) {
    const name = prefix + entry.name;
    if (entry.isMap) flattenSettings(entry, `${name}.`, found);
    else if (found.has(name)) throw entry.error(`${name} is set twice; keep one`);
    else found.set(name, entry);
  }
  return found;
}

export function readSetting(name: string, value: YamlValue, text?: string): string | number {
  if (value.isList) throw value.error(`${name} must have a single value`);
  return value.checked(() => parseSetting(name, text ?? value.text()));
}

/** Reads a YAML or JSON file of settings. */
export function readConfigFile(path: string): Settings {
  const values = flattenSettings(YamlValue.read(path));
  values.get('version')?.requireVersion(FORMAT_VERSION);
  values.delete('version');
  return Object.fromEntries([...values].map(([name, value]) => [name, readSetting(name, value)]));
}
