// A study as its file describes it. docs/studies.md has the format.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, extname, resolve } from 'node:path';
import type { Protocol } from '../coherence/protocol.ts';
import { findProtocol } from '../coherence/registry.ts';
import { flattenSettings, readSetting } from '../machine/config-file.ts';
import { loadPlugins } from '../machine/design.ts';
import type { Needs, Platform } from '../machine/options.ts';
import { findPreset } from '../machine/presets.ts';
import { readProgram } from '../machine/program.ts';
import type { Settings } from '../machine/settings.ts';
import { findProgram, WORKLOADS } from '../machine/workloads.ts';
import type { RouteTable } from '../network/routing/route-table.ts';
import { readRouteTable } from '../network/routing/table-file.ts';
import { grouped } from '../support/format.ts';
import { product, upTo } from '../support/lists.ts';
import { packagePath } from '../support/package.ts';
import { YamlValue } from '../support/yaml-file.ts';
import type { Job } from './job.ts';

const FORMAT_VERSION = 1;
export const MAX_RUNS = 100_000;

/** Some settings, and where each was written. */
export interface Layer {
  readonly settings: Settings;
  readonly places: ReadonlyMap<string, YamlValue>;
}

interface Named {
  readonly name: string;
  readonly place: YamlValue;
}

export interface StudyMachine extends Named, Layer {
  readonly protocol: string;
  readonly preset: string | undefined;
  readonly routes: { readonly path: string; readonly table: RouteTable } | undefined;
}

export interface StudyProgram extends Named, Layer {
  readonly job: Job;
  readonly needs: Needs;
  readonly span: string | undefined;
  readonly cores: readonly number[] | undefined;
  readonly machines: readonly string[] | undefined;
}

export interface Variant extends Layer {
  readonly name: string;
}

export interface Study {
  readonly name: string;
  readonly description: string;
  readonly place: YamlValue;
  readonly programs: readonly StudyProgram[];
  readonly machines: readonly StudyMachine[];
  readonly baseline: string;
  readonly variants: readonly Variant[];
  readonly cores: readonly number[] | undefined;
  readonly seeds: readonly number[] | undefined;
  readonly preset: string | undefined;
  readonly plugins: readonly Protocol[];
  readonly energy: string | undefined;
  readonly paper: YamlValue | undefined;
}

const GUEST_KEYS = [
  'args',
  'env',
  'stdin',
  'roi',
  'span',
  'sysroot',
  'maxCycles',
  'check',
  'profile',
  'traceLine',
  'platform',
  'kernel',
  'initrd',
  'append',
  'disk',
  'consoleScript',
  'fastForward',
  'warmUp',
] as const;
const STUDY_KEYS = [
  ...(['programs', 'protocols', 'baseline', 'cores', 'seeds', 'preset', 'settings', 'variants'] as const),
  ...(['version', 'name', 'description', 'plugins', 'energy', 'paper'] as const),
  ...GUEST_KEYS,
];
const OWN_KEY: Readonly<Record<string, string>> = { cores: 'cores', protocol: 'protocols', seed: 'seeds' };

type GuestFields = Partial<Record<(typeof GUEST_KEYS)[number], YamlValue>>;

const bundledStudies = (): string[] =>
  readdirSync(packagePath('studies'))
    .filter((name) => name.endsWith('.yaml'))
    .map((name) => basename(name, '.yaml'));

const isFile = (path: string): boolean => existsSync(path) && !statSync(path).isDirectory();

export function nonEmpty(list: YamlValue): YamlValue[] {
  if (list.items().length > 0) return list.items();
  throw list.error(`${list.name} is empty; list at least one`);
}

/** `4, 16` serves as well as a list. */
function numbersOf(list: YamlValue | undefined, setting: 'cores' | 'seed'): number[] | undefined {
  return (
    list && [
      ...new Set(
        nonEmpty(list).flatMap((item) =>
          item
            .text()
            .split(',')
            .map((text) => Number(readSetting(setting, item, text))),
        ),
      ),
    ]
  );
}

function placesOf(map: YamlValue | undefined): Map<string, YamlValue> {
  const places = map ? flattenSettings(map) : new Map<string, YamlValue>();
  for (const [name, place] of places)
    if (Object.hasOwn(OWN_KEY, name)) throw place.error(`give ${name} under the study’s own key, ${OWN_KEY[name]}`);
  return places;
}

function layerOf(places: ReadonlyMap<string, YamlValue>): Layer {
  return { places, settings: Object.fromEntries([...places].map(([name, place]) => [name, readSetting(name, place)])) };
}

export function distinct<Item extends Named>(items: Item[]): Item[] {
  const names = new Set<string>();
  for (const { name, place } of items) {
    if (names.has(name)) throw place.error(`${name} is listed twice; give one of them a name of its own`);
    names.add(name);
  }
  return items;
}

const presetOf = (value: YamlValue | undefined): string | undefined =>
  value?.checked(() => findPreset(value.text()) && value.text());

/** A setting with a list of values is crossed with every other, and with the listed variants. */
function variantsOf(settings: YamlValue | undefined, listed: YamlValue | undefined): Variant[] {
  const axes = [...placesOf(settings)].map(([name, place]) => {
    const choices = nonEmpty(place).map((item) => ({
      label: place.isList ? `${name}=${item.text()}` : '',
      places: new Map([[name, item]]),
    }));
    return [...new Map(choices.map((choice) => [layerOf(choice.places).settings[name as 'cores'], choice])).values()];
  });
  const cases = (listed ? nonEmpty(listed) : []).map((place) => {
    const fields = place.fields(['name', 'settings']);
    const places = placesOf(fields.settings);
    const name =
      fields.name?.text() ??
      ([...places].map(([setting, value]) => `${setting}=${value.text()}`).join(' ') || 'default');
    return { name, place, label: name, places };
  });
  if (cases.length > 0) axes.push(distinct(cases));
  const count = axes.reduce((total, axis) => total * axis.length, 1);
  if (count > MAX_RUNS)
    throw (settings ?? (listed as YamlValue)).error(
      `these settings cross into over ${grouped(MAX_RUNS)} variants; vary fewer`,
    );
  return [...product(axes)].map((choices) => ({
    name: choices
      .map(({ label }) => label)
      .filter(Boolean)
      .join(' '),
    ...layerOf(new Map(choices.flatMap(({ places }) => [...places]))),
  }));
}

function machineOf(place: YamlValue, plugins: readonly Protocol[], cwd: string): StudyMachine {
  const {
    protocol = place,
    name,
    preset,
    settings,
    routes,
  } = place.isMap
    ? place.fields(['protocol', 'name', 'preset', 'settings', 'routes'])
    : ({} as Record<string, undefined>);
  if (protocol.isMap) throw place.error('this needs a protocol, as in "protocol: mesi"');
  const found = protocol.checked(() => findProtocol(protocol.text().trim().toLowerCase(), plugins));
  return {
    name: name?.text() ?? found.name,
    place,
    protocol: found.name,
    preset: presetOf(preset),
    routes: routes?.checked(() => ({
      path: resolve(cwd, routes.text()),
      table: readRouteTable(resolve(cwd, routes.text())),
    })),
    ...layerOf(placesOf(settings)),
  };
}

function machineNamed(value: YamlValue, machines: readonly StudyMachine[]): string {
  const found = machines.find(({ name }) => name === value.text() || name === value.text().toLowerCase());
  if (found) return found.name;
  throw value.error(
    `${value.text()} is not among the protocols, which are: ${machines.map(({ name }) => name).join(', ')}`,
  );
}

function programOf(
  place: YamlValue,
  shared: GuestFields,
  common: Pick<Job, 'plugins'> & { cwd: string },
  machines: readonly StudyMachine[],
): StudyProgram {
  const own = place.isMap
    ? place.fields(['program', 'name', 'cores', 'protocols', 'settings', ...GUEST_KEYS])
    : { program: place };
  const { program, args, env, stdin, roi, span, sysroot, maxCycles, check, profile, traceLine } = { ...shared, ...own };
  if (!program) throw place.error('this needs a program, as in "program: fft"');
  const local = (value: YamlValue | undefined): string | undefined => value && resolve(common.cwd, value.text());
  const text = program.text();
  const path = program.checked(() => {
    const isWorkload = !isFile(resolve(common.cwd, text)) && !/[/.]/.test(text);
    return isWorkload && WORKLOADS.some(({ name }) => name === text)
      ? packagePath('tests-riscv', 'bin', text)
      : findProgram(isWorkload && !existsSync(text) ? text : resolve(common.cwd, text));
  });
  const { platform, kernel, initrd, append, disk, consoleScript, fastForward, warmUp } = { ...shared, ...own };
  const job: Job = {
    ...common,
    program: path,
    args: args?.isList ? args.items().map((item) => item.text()) : args?.text().split(/\s+/).filter(Boolean),
    env:
      env && Object.fromEntries(env.entries('OMP_NUM_THREADS: "{cores}"').map((entry) => [entry.name, entry.text()])),
    stdinFile: local(stdin),
    sysroot: local(sysroot),
    roi: roi?.items().map((item) => item.text()),
    maxCycles: maxCycles?.count(),
    check: check?.flag(),
    profile: profile?.flag(),
    traceLine: traceLine?.text(),
    platform: platform?.text() as Platform | undefined,
    kernel: local(kernel),
    initrd: local(initrd),
    append: append?.text(),
    disk: local(disk),
    consoleScript: local(consoleScript),
    fastForward: fastForward?.flag(),
    warmUp: warmUp?.count(),
  };
  const found = program.checked(() => readProgram(path, job));
  return {
    name: own.name?.text() ?? basename(text),
    place,
    job: { ...job, platform: found.platform },
    needs: { platform: found.platform, saved: found.saved },
    span: span?.text(),
    cores: numbersOf(own.cores, 'cores'),
    machines: own.protocols && nonEmpty(own.protocols).map((item) => machineNamed(item, machines)),
    ...layerOf(placesOf(own.settings)),
  };
}

/** A number of seeds counts from 1. */
function seedsOf(value: YamlValue | undefined): number[] | undefined {
  if (!value || value.isList || value.text().includes(',')) return numbersOf(value, 'seed');
  if (value.count() > MAX_RUNS)
    throw value.error(`seeds is over ${grouped(MAX_RUNS)}; give a count, or a list such as [${value.text()}]`);
  return upTo(value.count()).map((index) => index + 1);
}

export interface StudyFile {
  readonly path: string;
  readonly place: YamlValue;
  /** It lists traffic, and not programs. */
  readonly isOfMesh: boolean;
}

/** `file` may also name a bundled study. Paths in it are relative to its folder. */
export function openStudy(file: string): StudyFile {
  const path = !isFile(file) && bundledStudies().includes(file) ? packagePath('studies', `${file}.yaml`) : file;
  const place = YamlValue.read(path);
  const entries = place.entries('programs: [fft]');
  entries.find(({ name }) => name === 'version')?.requireVersion(FORMAT_VERSION);
  return { path, place, isOfMesh: entries.some(({ name }) => name === 'traffic' || name === 'routings') };
}

export async function readStudy(file: string, extraPlugins: readonly string[]): Promise<Study> {
  const { path, place, isOfMesh } = openStudy(file);
  if (isOfMesh) throw place.error('this is a study of the mesh alone; run it with sweepNetwork');
  const cwd = resolve(dirname(path));
  const fields = place.fields(STUDY_KEYS);
  if (!fields.programs || !fields.protocols)
    throw place.error('a study needs programs and protocols, as in "programs: [fft]" and "protocols: [mesi, moesi]"');
  const pluginPaths = [
    ...(fields.plugins?.items().map((item) => resolve(cwd, item.text())) ?? []),
    ...extraPlugins.map((plugin) => resolve(plugin)),
  ];
  const plugins = await loadPlugins(pluginPaths).catch((error: Error) =>
    (fields.plugins ?? place).checked(() => {
      throw error;
    }),
  );
  const machines = distinct(nonEmpty(fields.protocols).map((item) => machineOf(item, plugins, cwd)));
  return {
    name: fields.name?.text() ?? basename(path, extname(path)),
    description: fields.description?.text() ?? '',
    place,
    programs: distinct(
      nonEmpty(fields.programs).map((item) => programOf(item, fields, { cwd, plugins: pluginPaths }, machines)),
    ),
    machines,
    baseline: fields.baseline ? machineNamed(fields.baseline, machines) : machines[0].name,
    variants: variantsOf(fields.settings, fields.variants),
    cores: numbersOf(fields.cores, 'cores'),
    seeds: seedsOf(fields.seeds),
    preset: presetOf(fields.preset),
    plugins,
    energy: fields.energy && resolve(cwd, fields.energy.text()),
    paper: fields.paper,
  };
}
