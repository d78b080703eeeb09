import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './programs.js';

/** The fields of a result that docs/results.md does not name. `keyedByName` are objects whose keys are data. */
export function undocumentedFields(result, keyedByName = []) {
  const manual = readFileSync(join(root, 'docs', 'results.md'), 'utf8');
  const opaque = [
    'config',
    'settings',
    'messages',
    'flitsByType',
    'flitHopsByType',
    'env',
    'metrics',
    'byComponent',
    'protocolEvents',
    'invalidationsPerWrite',
    ...keyedByName,
  ];
  const fieldsOf = (value) =>
    typeof value === 'object' && value !== null
      ? Object.entries(value).flatMap(([key, inner]) => [
          ...(Array.isArray(value) ? [] : [key]),
          ...(opaque.includes(key) ? [] : fieldsOf(inner)),
        ])
      : [];
  return [...new Set(fieldsOf(result))].filter(
    (field) => !new RegExp(`[\`.]${field.replace('+', '\\+')}[\`.]`).test(manual),
  );
}

/** The fenced blocks of one language in a page of the manual. */
export function blocksOf(page, language) {
  const text = readFileSync(join(root, 'docs', page), 'utf8');
  return [...text.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, block]) => block);
}
