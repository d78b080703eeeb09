import { expect, test } from 'vitest';
import { MeshTopology } from '../../src/network/topology.ts';
import { parseFlows } from '../../src/network/traffic/flow-file.ts';

const read = (text) => parseFlows(text, 'f.csv', new MeshTopology(4, 4)).map(Object.values);

test.each([
  '0,9,2.5\n3,1,1200',
  '# comment\nsource,destination,demand\n\n0,9,2.5\n,,\n3,1,1200\n4,5,0\n',
  'sep=;\nFlows of a decoder;;\nSrc;Dst;Bandwidth (MB/s)\n0;9;2,5\n3;1;1.200\n',
  'name\tdemand\tto\tfrom\nA\t2.5\t9\t0\nB\t1,200\t1\t3\n',
  '"source","destination","demand"\n"0","9","2.50"\n"3.0","1","1.2E+03"\n',
  '  0   9  2.5\n 3   1  1200',
  'source;destination;demand\n0;9;2,5\n3;1;1 200',
])('%j reads the same', (text) => {
  expect(read(text)).toEqual([
    [0, 9, 2.5],
    [3, 1, 1200],
  ]);
});

test('without demands, all are equal', () => {
  expect(read('from,to\n0,1\n2,3')).toEqual([
    [0, 1, 1],
    [2, 3, 1],
  ]);
});

test.each([
  ['', /f.csv has no flows/],
  ['0;1;1,200', /:1: the demand 1,200 could have a decimal mark or a thousands separator/],
  ['0,1,2,5', /:1: this row has more than 3 columns/],
  ['0,1,5\n0,16,5', /:2: tile 16 is not in a mesh of 4x4/],
  ['O,1,5\n0,2,5', /:1: the source must be a tile’s number, not "O"/],
  ['0,1,5\n0,2,', /:2: the demand must be a number/],
  ['0,1,-5', /from 0 up/],
  ['0,1,25 MB/s', /without a unit/],
  ['source,destination,bytes\n0,1,5', /:1: no column is headed demand/],
])('%j is refused', (text, message) => {
  expect(() => read(text)).toThrow(message);
});
