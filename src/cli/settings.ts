import { PRESETS } from '../machine/presets.ts';
import { SETTINGS } from '../machine/settings.ts';
import { list } from './listing.ts';
import { type Command, OUTPUT_OPTIONS } from './options.ts';
import { formatTable } from './table.ts';

export const settings: Command = {
  usage: 'settings [options]',
  operands: [0, 0],
  description: 'List the settings that --set and --config take, and the presets',
  options: OUTPUT_OPTIONS,

  run(args, terminal) {
    const described = Object.entries(SETTINGS).map(([name, { default: initial, accepts, description }]) => ({
      name,
      default: initial,
      accepts,
      description,
    }));
    const rows = described.map((setting) => [setting.name, String(setting.default), setting.description]);
    const presets = Object.entries(PRESETS).map(([name, preset]) => ({ name, ...preset }));
    const presetRows = presets.map(({ name, description }) => [name, description]);
    const tables = [
      formatTable([['setting', 'default', 'meaning'], ...rows], 3),
      formatTable([['preset', 'machine'], ...presetRows], 2),
    ];
    return list(args, terminal, { settings: described, presets }, tables.join('\n\n'));
  },
};
