// A study of the mesh alone, as its file describes it. docs/network.md has the format.
import { basename, dirname, extname, resolve } from 'node:path';
import { flattenSettings, readSetting } from '../../machine/config-file.ts';
import { ROUTINGS } from '../../network/synthesis/synthesise.ts';
import { unknownName } from '../../support/errors.ts';
import { grouped } from '../../support/format.ts';
import type { YamlValue } from '../../support/yaml-file.ts';
import { distinct, nonEmpty, type StudyFile } from '../study-file.ts';
import { NOC_OPTIONS, parseMesh } from './check-options.ts';
import type { NocOptions } from './options.ts';

export interface Experiment {
  readonly traffic: string;
  readonly routing: string;
  readonly options: NocOptions;
  /** The traffic's, for an error that shows only once its flows are read. */
  readonly place: YamlValue;
}

export interface NetworkStudy {
  readonly name: string;
  readonly description: string;
  readonly experiments: readonly Experiment[];
  readonly paper: YamlValue | undefined;
}

const MOST_EXPERIMENTS = 10_000;
const NUMBERS =
  'cores seed hotShare capacity slack adHoc timeLimitSeconds vcFlits packetFlits warmUpCycles cycles targets vary'.split(
    ' ',
  );
const LISTS = ['loads', 'hotspots'];
const FLAGS = ['saturation', 'selfTraffic', 'fixedRoutes'];
const PATHS = ['flows', 'routes'];
const SHARED_KEYS = [
  ...NUMBERS,
  ...LISTS,
  ...FLAGS,
  'preset',
  'settings',
  'mesh',
  'vcs',
  'vcAllocation',
  'selector',
  'objective',
];

type Fields = Partial<Record<string, YamlValue>>;

function optionOf(key: string, value: YamlValue, cwd: string): unknown {
  if (key === 'settings')
    return Object.fromEntries([...flattenSettings(value)].map(([name, place]) => [name, readSetting(name, place)]));
  if (key === 'mesh') return value.checked(() => parseMesh(value.text()));
  if (key === 'routing' && !ROUTINGS.some((name) => name === value.text()))
    throw value.error(unknownName('routing', value.text(), ROUTINGS, `there are: ${ROUTINGS.join(', ')}`).message);
  if (LISTS.includes(key)) return nonEmpty(value).map((item) => item.number());
  if (PATHS.includes(key)) return resolve(cwd, value.text());
  return NUMBERS.includes(key) || key === 'vcs' ? value.number() : FLAGS.includes(key) ? value.flag() : value.text();
}

function optionsOf(fields: Fields, cwd: string): NocOptions {
  const entries = Object.entries(fields).flatMap(([key, value]) => {
    if (value === undefined) return [];
    const option = optionOf(key, value, cwd);
    const [issue] = NOC_OPTIONS.safeParse({ [key]: option }).error?.issues ?? [];
    if (issue) throw value.error(`${key}: ${issue.message}`);
    return [[key, option]];
  });
  return Object.fromEntries(entries);
}

function listOf(
  list: YamlValue,
  kind: 'traffic' | 'routing',
  file: 'flows' | 'routes',
  more: readonly string[],
): { name: string; place: YamlValue; fields: Fields }[] {
  return distinct(
    nonEmpty(list).map((place) => {
      const { name, ...fields }: Fields = place.isMap
        ? place.fields([kind, file, 'name', ...more, ...SHARED_KEYS])
        : { [kind]: place };
      const label = name ?? fields[kind] ?? fields[file];
      if (!label || !(fields[kind] ?? fields[file])) throw place.error(`this needs a ${kind}, or a file under ${file}`);
      return { name: label.text(), place, fields };
    }),
  );
}

export function readNetworkStudy({ path, place }: StudyFile): NetworkStudy {
  const cwd = resolve(dirname(path));
  const { version, name, description, paper, traffic, routings, ...shared }: Fields = place.fields([
    ...['traffic', 'routings', 'version', 'name', 'description', 'paper'],
    ...SHARED_KEYS,
  ]);
  if (!traffic || !routings)
    throw place.error(
      'a study of the mesh needs traffic and routings, as in "traffic: [transpose]" and "routings: [xy, bsor]"',
    );
  const allRoutings = listOf(routings, 'routing', 'routes', []);
  const names = allRoutings.map((routing) => routing.name);
  const experiments: Experiment[] = [];
  for (const { name, place, fields } of listOf(traffic, 'traffic', 'flows', ['routings'])) {
    const { routings: chosen, ...own } = fields;
    const stray = chosen?.items().find((item) => !names.includes(item.text()));
    if (stray) throw stray.error(`${stray.text()} is not among the routings, which are: ${names.join(', ')}`);
    for (const routing of allRoutings.filter(
      (each) => chosen?.items().some((item) => item.text() === each.name) ?? true,
    )) {
      const layers = [shared, routing.fields, own];
      const { vcs, ...rest }: Fields = Object.assign({}, ...layers);
      const settings = Object.assign(
        {},
        ...layers.map((layer) => optionsOf({ settings: layer.settings }, cwd).settings),
      );
      for (const count of vcs ? nonEmpty(vcs) : [undefined]) {
        if (experiments.length === MOST_EXPERIMENTS)
          throw place.error(`the study has over ${grouped(MOST_EXPERIMENTS)} runs; split it`);
        experiments.push({
          traffic: name,
          routing: routing.name,
          place,
          options: { ...optionsOf({ ...rest, vcs: count }, cwd), settings },
        });
      }
    }
  }
  return {
    name: name?.text() ?? basename(path, extname(path)),
    description: description?.text() ?? '',
    experiments,
    paper,
  };
}
