import { isAlias, isMap, isScalar, LineCounter, parseDocument } from 'yaml';
import { InputError } from '../support/errors.ts';
import { readTextFile } from '../support/text-file.ts';
import { parseSetting } from './config.ts';
import type { Settings } from './settings.ts';

const FORMAT_VERSION = 1;

/** Reads a YAML or JSON file of settings, whose names may be dotted or nested. */
export function readConfigFile(path: string): Settings {
  const lineCounter = new LineCounter();
  const document = parseDocument(readTextFile(path), { lineCounter, prettyErrors: false });
  const problem = (offset: number | undefined, message: string): InputError =>
    new InputError(`${path}:${lineCounter.linePos(offset ?? 0).line}: ${message}`);
  const [error] = document.errors;
  if (error) throw problem(error.pos[0], `${error.message.split('\n')[0]}; the file must be YAML or JSON`);
  if (!isMap(document.contents)) throw problem(0, 'expected a map of settings, such as "l1d.size: 32KB"');

  const settings: Record<string, string | number> = {};
  const read = (node: unknown, name: string, offset?: number): void => {
    if (isMap(node)) {
      for (const { key, value } of node.items) {
        read(value, `${name && `${name}.`}${String(key).trim()}`, isScalar(key) ? key.range?.[0] : offset);
      }
      return;
    }
    // An alias may stand for one value only, so no file can grow as it is read.
    const target = isAlias(node) ? node.resolve(document) : node;
    if (!isScalar(target)) throw problem(offset, `${name} must have a single value`);
    if (name === 'version') {
      if (Number(target.value) === FORMAT_VERSION) return;
      throw problem(
        offset,
        `this release reads version ${FORMAT_VERSION} of the format, not ${target.value}; upgrade Hartmesh`,
      );
    }
    if (name in settings) throw problem(offset, `${name} is set twice; keep one`);
    try {
      settings[name] = parseSetting(name, target.value);
    } catch (invalid) {
      throw invalid instanceof InputError ? problem(offset, invalid.message) : invalid;
    }
  };
  read(document.contents, '');
  return settings;
}
