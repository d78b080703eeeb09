import { existsSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { litmus } from '../../dist/index.js';
import { undocumentedFields } from '../support/manual.js';
import { hartmesh, hartmeshJson, newFile, root, SHARED_LITMUS } from '../support/programs.js';

const bundled = (name) => join(root, 'tests-riscv', 'litmus', `${name}.litmus`);
const MP = readFileSync(bundled('MP'), 'utf8');
const sorted = (states) => states.map((state) => JSON.stringify(Object.entries(state).sort())).sort();
const tryText = (text, options) => litmus({ files: [newFile('t.litmus', text)], runs: 0, ...options });
const oneThread = (init, rows, condition) =>
  `RISCV T\n{ ${init} }\n P0 ;\n${rows.map((row) => ` ${row} ;\n`).join('')}${condition}\n`;

test.runIf(existsSync(SHARED_LITMUS))(
  'the model allows exactly the states that herd does, in all 600 public tests',
  async () => {
    const herd = JSON.parse(readFileSync(join(SHARED_LITMUS, 'allowed.json'), 'utf8'));
    const { tests, verdict } = await litmus({ files: [SHARED_LITMUS], runs: 10 });
    expect([verdict, tests.length]).toEqual(['pass', 600]);
    for (const { file, allowed, observation } of tests) {
      const expected = herd[relative(SHARED_LITMUS, file)];
      expect([sorted(allowed), observation], file).toEqual([sorted(expected.states), expected.observation]);
    }
  },
);

test('each bundled test’s quantifier is RVWMO’s verdict', async () => {
  const { tests } = await litmus({ runs: 0 });
  const verdicts = { exists: 'sometimes', '~exists': 'never', forall: 'always' };
  expect(tests.length).toBeGreaterThan(30);
  for (const { name, condition, observation } of tests)
    expect(observation, name).toBe(verdicts[condition.split(' ')[0]]);
});

test.each([
  ['SB', {}, true],
  ['SB', { 'core.storeBufferEntries': 0 }, false],
  ['MP', {}, false],
  ['MP', { 'core.storeDrain': 'out-of-order' }, true],
  ['MP+swap+fence', { 'core.storeDrain': 'out-of-order' }, true],
  ['2+2W', { 'core.storeDrain': 'out-of-order' }, true],
])('that %s with %j shows its weak state is %s, as the machine’s model says', async (name, settings, shows) => {
  const [{ satisfying, observed, allowedByMachine }] = (await litmus({ files: [bundled(name)], settings })).tests;
  const [weak] = sorted(satisfying);
  expect([sorted(observed).includes(weak), sorted(allowedByMachine).includes(weak)]).toEqual([shows, shows]);
});

test.each([
  ['CRLF', MP.replaceAll('\n', '\r\n')],
  ['a byte-order mark', `\ufeff${MP}`],
  ['tabs', MP.replace(/ +/g, '\t')],
  ['UTF-16', Buffer.from(`\ufeff${MP}`, 'utf16le')],
  ['comments', MP.replace('{', '(* a (* nested *) { one *)\n{').replace('P1', 'P1 (* | ;\n *)')],
  ['no last newline', MP.trimEnd()],
])('a file with %s reads as a clean one', async (_, text) => {
  const { file, ...clean } = (await tryText(MP, { runs: 20 })).tests[0];
  expect((await tryText(text, { runs: 20 })).tests).toMatchObject([clean]);
});

test.each([
  ['RISCV', 'X86', /:1:1: expected RISCV/],
  ['0:s0=x;', '0:s0=;', /:4:8: expected a number or a location, and found ";"/],
  ['0:s0=x;', '0:q9=x;', /:4:5: "q9" is no register/],
  ['1:s0=x;', '2:s0=x;', /:5:3: there is no thread 2/],
  ['| P1', '| P3', /:7:16: expected P1/],
  ['lw a0,0(s1)', 'lww a0,0(s1)', /:8:16: unknown instruction "lww"; did you mean "lw"/],
  ['lw a0,0(s1)', 'lw a0, 0(s99)', /:8:23: expected a register/],
  ['lw a0,0(s1)', 'lw a0', /:8:16: lw takes 2 operands/],
  ['lw a0,0(s1)', 'addi a0,a0,5000', /:8:27: 5000 does not fit/],
  ['lw a0,0(s1)', 'bne a0,x0,away', /:8:26: this thread has no label "away"/],
  ['lw a0,0(s1) ;', 'lw a0,0(s1) | nop ;', /:8:28: expected ; after the row’s 2 cells/],
  ['1:a1=0)', '1:a1=0', /:11:1: expected .* or \), and found the end of the file/],
  ['exists', '(* exists', /:10:1: this comment never ends/],
  ['lw a0,0(s1)', 'lb a0,0(s1)', /y with 4 bytes and with 1, and mixed-size tests are not supported/],
  ['lw a0,0(s1)', 'lw a0,4(s1)', /part of y, and mixed-size/],
  ['lw a0,0(s1)', 'lw a0,0(s5)', /address 0, which is no location/],
])('with %j changed to %j, a file is refused', async (from, to, reason) => {
  expect(await tryText(MP.replace(from, to))).toMatchObject({
    verdict: 'incomplete',
    refused: [{ reason: expect.stringMatching(reason) }],
  });
});

test.each([
  [
    'large constants',
    'int64_t x; 0:s0=x;',
    ['li a0,-0x123456789ab', 'sd a0,0(s0)'],
    'exists (x=0)',
    [{ x: '-1250999896491' }],
  ],
  [
    'unsigned values',
    'uint8_t x=200; 0:s0=x;',
    ['lb a0,0(s0)', 'lbu a1,0(s0)'],
    'locations [0:a0; 0:a1; x]',
    [{ '0:x10': '-56', '0:x11': '200', x: '200' }],
  ],
  [
    'a loop',
    '0:s0=x; 0:t1=1;',
    ['again: lr.w a0,(s0)', 'sc.w a1,t1,(s0)', 'bnez a1,again'],
    'forall (x=1)',
    [{ x: '1' }],
  ],
  ['a computed jump', '0:t0=P0:out;', ['jalr x0,t0,0', 'li a0,1', 'out:'], 'exists (0:a0=1)', [{ '0:x10': '0' }]],
])('the model and the machine agree on %s', async (_, init, rows, condition, states) => {
  expect((await tryText(oneThread(init, rows, condition), { runs: 60 })).tests).toMatchObject([
    { allowed: states, observed: states },
  ]);
});

test('a loop without end is abandoned, and a run through a null pointer is refused', async () => {
  const endless = await tryText(oneThread('', ['here: j here'], ''), { runs: 3 });
  expect(endless.tests).toMatchObject([{ allowed: [], observed: [], discarded: 3 }]);
  const wild = await tryText(oneThread('int *p; 0:s0=p;', ['ld a0,0(s0)', 'lw a1,0(a0)'], ''), { runs: 3 });
  expect(wild.refused[0].reason).toMatch(/P0 uses address 0x0/);
});

test('the command prints a histogram, keeps paths as given, and goes on past a bad file', () => {
  const bad = newFile('bad.litmus', 'RISCV');
  const { status, stdout, stderr, json } = hartmeshJson(['litmus', bad, 'litmus/SB.litmus', '--runs', '50'], {
    cwd: join(root, 'tests-riscv'),
  });
  expect(status).toBe(125);
  expect(stderr).toMatch(/^hartmesh: .*bad.litmus:1:6: expected the test’s name[^\n]*\n$/);
  expect(stdout).toMatch(/\* +0:x10=0 1:x10=0 +allowed +#+ +\d+\n/);
  expect(json.tests).toMatchObject([{ file: 'litmus/SB.litmus', forbidden: [] }]);
  expect(json.tests[0].counts.reduce((a, b) => a + b)).toBe(50);
  expect(undocumentedFields(json, ['allowed', 'allowedByMachine', 'observed', 'satisfying'])).toEqual([]);
  expect(hartmesh(['litmus', '--runs', '5', '--quiet'])).toEqual({ status: 0, stdout: '', stderr: '' });
});

test('the non-atomic model gives up WRC and IRIW, and keeps what fences order between two threads', async () => {
  const { tests } = await litmus({ protocol: 'write-update', settings: { 'update.order': 'paper' }, runs: 0 });
  const weaker = tests.filter(({ allowed, allowedByMachine }) => allowedByMachine.length > allowed.length);
  expect(weaker.map(({ name }) => name)).toEqual(['IRIW+fences', 'WRC+addrs', 'WRC+fences']);
});
