// Writes a flattened device tree (Devicetree Specification 0.4, chapter 5).

/** Strings, 32-bit cells, or a mark without a value. */
export type Property = string | readonly string[] | number | readonly number[] | true;

export interface TreeNode {
  readonly [name: string]: Property | TreeNode | undefined;
}

const enum Token {
  beginNode = 1,
  endNode = 2,
  property = 3,
  end = 9,
}

const HEADER_BYTES = 40;
const NO_RESERVATIONS = Buffer.alloc(16);

function cells(...values: readonly number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [index, value] of values.entries()) bytes.writeUInt32BE(value, 4 * index);
  return bytes;
}

const terminated = (text: string): Buffer => Buffer.from(`${text}\0`);
const padded = (bytes: Buffer): Buffer => Buffer.concat([bytes], Math.ceil(bytes.length / 4) * 4);
const isNode = (value: Property | TreeNode): value is TreeNode => typeof value === 'object' && !Array.isArray(value);

function encode(value: Property): Buffer {
  const items = value === true ? [] : [value].flat();
  return Buffer.concat(items.map((item) => (typeof item === 'string' ? terminated(item) : cells(item))));
}

/** A 64-bit number as two cells. */
export const wide = (value: number): number[] => [Math.floor(value / 2 ** 32), value >>> 0];

export function flatten(root: TreeNode): Buffer {
  const structure: Buffer[] = [];
  let names = '';
  const nameOffsets = new Map<string, number>();
  const addProperty = (name: string, bytes: Buffer): void => {
    if (!nameOffsets.has(name)) {
      nameOffsets.set(name, names.length);
      names += `${name}\0`;
    }
    structure.push(cells(Token.property, bytes.length, nameOffsets.get(name) as number), padded(bytes));
  };
  const addNode = (name: string, node: TreeNode): void => {
    const entries = Object.entries(node);
    structure.push(cells(Token.beginNode), padded(terminated(name)));
    for (const [key, value] of entries) if (value !== undefined && !isNode(value)) addProperty(key, encode(value));
    for (const [key, value] of entries) if (value !== undefined && isNode(value)) addNode(key, value);
    structure.push(cells(Token.endNode));
  };
  addNode('', root);
  const body = Buffer.concat([...structure, cells(Token.end)]);
  const bodyAt = HEADER_BYTES + NO_RESERVATIONS.length;
  const namesAt = bodyAt + body.length;
  const header = cells(
    0xd00dfeed,
    namesAt + names.length,
    bodyAt,
    namesAt,
    HEADER_BYTES,
    17,
    16,
    0,
    names.length,
    body.length,
  );
  return Buffer.concat([header, NO_RESERVATIONS, body, Buffer.from(names)]);
}
