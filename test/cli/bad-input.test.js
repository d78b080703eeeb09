import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bundled, hartmesh, newFile } from '../support/programs.js';

const truncated = newFile('short', readFileSync(bundled('fft')).subarray(0, 5000));

test.each([
  ['', /a command is needed/],
  ['rnu fft', /unknown command "rnu"; did you mean "run"/],
  ['run', /run needs a program/],
  ['run ftt', /unknown program "ftt"; did you mean "fft"/],
  ['run ./missing', /cannot read .\/missing: no such file/],
  ['run /', /it is a directory/],
  [`run ${truncated}`, /truncated/],
  ['run fft 4', /unexpected argument "4".*-- guest arguments/],
  ['run fft -n 4', /unknown option "-n".*a guest's own follow --/],
  ['run fft --core 4', /did you mean "--cores"/],
  ['run fft --cores', /--cores needs a value/],
  ['run fft --cores 0', /cores must be a whole number from 1 to 1024, not "0"/],
  ['run fft --cores 4,16', /cores must be a whole number/],
  ['run fft --protocol mesii', /unknown protocol "mesii"; did you mean "mesi"/],
  ['run fft --preset yardstik', /did you mean "yardstick"/],
  ['run fft --set l1d.size', /--set takes NAME=VALUE/],
  ['run fft --set l1.size=1KB', /unknown setting "l1.size"; did you mean "l1[id].size"/],
  ['run fft --set __proto__=1', /unknown setting "__proto__"/],
  ['run fft --set l1d.size=48KB', /l1d.size is 48 KiB.*not a power of two of sets; try 64 KiB/],
  ['run fft --set l2.size=64', /try 512 B/],
  ['run fft --set cache.lineSize=48', /16, 32, 64 or 128/],
  ['run fft --set mesh.width=3 --set mesh.height=4', /mesh is 3x4 \(12 tiles\) but cores is 16; try 4x4/],
  ['run fft --set dram.controllers=13', /offers 12 tiles/],
  ['run fft --cores 1024 --set l1d.size=16MB', /exceed 4 GiB/],
  ['run fft --max-cycles soon', /--max-cycles must be a whole number/],
  ['run fft --config missing.yaml', /cannot read missing.yaml/],
  ['run fft --config /dev/zero', /too large/],
  ['run fft --stdin missing.txt', /cannot use missing.txt as standard input/],
  ['run fft --json missing/out.json', /cannot write missing\/out.json/],
  ['run fft --trace=mesages', /did you mean "messages"/],
  ['run fft --trace-cycles 9-3', /--trace-cycles takes a number or a range/],
  ['compare fft --protocols mesi,moesii', /did you mean "moesi"/],
  ['compare fft lux', /did you mean "lu"/],
  ['compare fft lu --protocols mesi --jobs 2 --roi mian', /unknown function "mian"; did you mean "main"/],
  ['run fft --plugin missing.mjs', /cannot read the plugin missing.mjs/],
  ['stress --operations 0', /--operations must be a whole number/],
  ['stress --replay sx', /cannot replay "sx"/],
  ['stress --set l1d.size=48KB', /not a power of two of sets/],
  ['litmus missing.litmus', /cannot read missing.litmus/],
  ['litmus .', /holds no .litmus file/],
  ['verify --caches 9', /1 to 4 caches, not 9/],
  ['verify --accesses laod', /did you mean "load"/],
  ['verify --protocol none', /none has no controllers/],
  ['protocols --diagram x.svg', /--diagram needs the name/],
  ['protocols mese', /did you mean "mesi"/],
])('`hartmesh %s` gets one line and status 125', (line, message) => {
  const { status, stdout, stderr } = hartmesh(line.split(' ').filter(Boolean));
  expect({ status, stdout }).toEqual({ status: 125, stdout: '' });
  expect(stderr).toMatch(/^hartmesh: [^\n]+\n$/);
  expect(stderr).toMatch(message);
});
