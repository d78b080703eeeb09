import { YamlValue } from '../support/yaml-file.ts';
import type { ConsoleScript, ScriptStep } from './console-script.ts';

const FORMAT_VERSION = 1;
const KINDS = ['expect', 'send', 'wait', 'begin', 'end', 'exit'] as const;

function textOf(value: YamlValue): string {
  if (value.text() === '')
    throw value.error(`${value.name} is empty; give it some text, in quotes if it has # or spaces at an end`);
  if (value.text().includes('\ufffd'))
    throw value.error(`${value.name} has bytes that are not UTF-8; save the file as UTF-8`);
  return value.text();
}

function readStep(item: YamlValue): ScriptStep {
  const fields = item.fields(KINDS);
  const kinds = KINDS.filter((kind) => fields[kind]);
  if (kinds.length !== 1) throw item.error(`a step has one of ${KINDS.join(', ')}; begin each with a dash of its own`);
  const [kind] = kinds;
  const value = fields[kind] as YamlValue;
  if (kind === 'wait') return { kind, number: value.count() };
  if (kind !== 'exit') return { kind, text: textOf(value) };
  const status = value.number(0);
  if (!Number.isInteger(status) || status > 255)
    throw value.error(`exit takes a status from 0 to 255, not ${value.text()}`);
  return { kind, number: status };
}

export function readConsoleScript(path: string): ConsoleScript {
  const file = YamlValue.read(path);
  const { version, steps, fail } = file.fields(['steps', 'fail', 'version']);
  version?.requireVersion(FORMAT_VERSION);
  if (!steps && !fail) throw file.error('a console script needs steps; see docs/full-system.md');
  return { steps: steps?.items().map(readStep) ?? [], failures: fail?.items().map(textOf) ?? [] };
}
