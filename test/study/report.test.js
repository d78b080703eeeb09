import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { compare, report, simulate } from '../../dist/index.js';
import { bundled, hartmesh, newDirectory, newFile, root } from '../support/programs.js';
import { CHROMIUM } from '../support/tools.js';
import { newStudy, SMALL } from './studies.js';

const HOSTILE = '=1+1<img src=x onerror="window.hacked=1">,"{a|b}&';
const read = (cwd, name) => readFileSync(join(cwd, name), 'utf8');

test('`report` makes the same page and CSV from saved results as the command that saved them', () => {
  const { cwd } = newStudy(SMALL);
  for (const command of [
    ['sweep', 'study.yaml'],
    ['compare', 'lu', '--cores', '2', '--protocols', 'mi,mesi'],
    ['run', 'lu', '--cores', '2'],
  ]) {
    const guest = command[0] === 'sweep' ? [] : ['--', '-n', '8'];
    expect(
      hartmesh([...command, '--json', 'a.json', '--html', 'a.html', '--csv', 'a.csv', ...guest], { cwd }).status,
    ).toBe(0);
    expect(hartmesh(['report', 'a.json', '--html', 'b.html', '--csv', 'b.csv'], { cwd })).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('speedup'),
    });
    expect([read(cwd, 'b.html'), read(cwd, 'b.csv')]).toEqual([read(cwd, 'a.html'), read(cwd, 'a.csv')]);
    expect(read(cwd, 'a.html')).toContain(`<pre>hartmesh ${command.join(' ')} --json`);
  }
});

test('results of the first release still open', () => {
  const cwd = newDirectory();
  const { status } = hartmesh(
    ['report', join(root, 'test', 'study', 'first-release.json'), '--html', 'a.html', '--csv', 'a.csv'],
    { cwd },
  );
  expect(status).toBe(0);
  expect(read(cwd, 'a.csv')).toMatch(/\r\nlu,mesi,mesi,,2,1,parallel,exit,0,\d+,1\.\d+,1,/);
  expect(read(cwd, 'a.html')).toContain('Time: lu on 2 cores');
});

test.each([
  ['{"schema": 1, "runs": [', /is damaged or is not JSON/],
  ['{"schema": 1, "runs": [{}], "host": {}}', /is damaged/],
  ['{"schema": 7, "runs": []}', /version 7 of the format.*upgrade/],
  ['{"schema": 1, "protocols": []}', /not the results of run, compare or sweep/],
  ['null', /not the results/],
  ['{"schema": 1, "cycles": 30000, "points": []}', /results of the mesh alone/],
])('a report of %s gets one line', (text, message) => {
  const { status, stderr } = hartmesh(['report', newFile('bad.json', text), '--html', 'a.html']);
  expect([status, stderr.split('\n').length]).toEqual([125, 2]);
  expect(stderr).toMatch(message);
});

async function hostileComparison() {
  const program = join(newDirectory(), HOSTILE);
  copyFileSync(bundled('lu'), program);
  const results = await compare({
    programs: [program],
    args: ['-n', '8'],
    protocols: ['mi', 'mesi'],
    cores: [4],
    profile: true,
    traceLine: 'team',
  });
  for (const run of results.runs) {
    run.machine += HOSTILE;
    run.profile.lines[0].name = run.profile.functions[0].name = run.tracedLine.name = `</svg></script>${HOSTILE}\x01`;
  }
  return results;
}

test('names stay text in a CSV file, and a failed run has no figures there', async () => {
  expect(report(await hostileComparison(), 'csv').split('\r\n')[1]).toContain(
    `"'${HOSTILE.replaceAll('"', '""')}",mi,`,
  );
  expect(report(await simulate({ program: 'lu', maxCycles: 100 }), 'csv').split('\r\n')[1]).toMatch(
    /^lu,mesi,mesi,,16,1,run,limit,124,,,,/,
  );
});

describe.runIf(CHROMIUM)('in Chromium, offline', () => {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath: CHROMIUM,
      args: ['--disable-background-networking', '--disable-component-update', '--disable-sync'],
    });
  });
  afterAll(() => browser.close());

  /** Opens every section, and checks what must hold of any page. */
  async function open(text) {
    const page = await (await browser.newContext({ offline: true })).newPage();
    const problems = [];
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('console', (message) => problems.push(message.text()));
    page.on('request', (request) => request.url().startsWith('file:') || problems.push(request.url()));
    await page.goto(pathToFileURL(newFile('page.html', text)).href);
    const layout = await page.evaluate(() => {
      for (const details of document.querySelectorAll('details')) details.open = true;
      const collide = (a, b) =>
        Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
        Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
      const faults = [...document.querySelectorAll('svg')].flatMap((svg) => {
        const frame = svg.getBoundingClientRect();
        const labels = [...svg.querySelectorAll('text')].map((label) => [
          label.textContent,
          label.getBoundingClientRect(),
        ]);
        return labels
          .filter(
            ([, box], index) =>
              box.left < frame.left - 1 ||
              box.right > frame.right + 1 ||
              labels.slice(0, index).some(([, other]) => collide(box, other)),
          )
          .map(([name]) => name);
      });
      return { faults, overflows: document.documentElement.scrollWidth > window.innerWidth };
    });
    expect({ problems, ...layout }).toEqual({ problems: [], faults: [], overflows: false });
    expect(await page.locator('body').innerText()).not.toMatch(/NaN|undefined|Infinity/);
    return page;
  }

  test('two runs have every chart, hostile names stay text, and each chart saves as a well-formed SVG file', async () => {
    const results = await hostileComparison();
    const page = await open(report({ ...results, summary: undefined }));
    expect(await page.evaluate(() => [window.hacked, document.images.length])).toEqual([undefined, 0]);
    expect(await page.locator('h1').innerText()).toBe(HOSTILE);
    const captions = await page.locator('figcaption span').allInnerTexts();
    expect([...new Set(captions.map((caption) => caption.split(/[ :]/)[0]))]).toEqual([
      '=1+1<img',
      'Time',
      'L1-D',
      'Traffic',
      'Writes',
      'Energy',
      'Links',
      'Activity',
      'Messages',
    ]);
    expect(await page.locator('#Breakdowns svg').first().locator('pattern').count()).toBeGreaterThan(2);
    for (const button of (await page.locator('button').all()).slice(0, 8)) {
      const [download] = await Promise.all([page.waitForEvent('download'), button.click()]);
      const saved = readFileSync(await download.path(), 'utf8');
      expect(download.suggestedFilename()).toMatch(/^[\w-]+\.svg$/);
      expect(
        await page.evaluate(
          (text) => new DOMParser().parseFromString(text, 'image/svg+xml').querySelector('parsererror, img')?.tagName,
          saved,
        ),
      ).toBeUndefined();
    }
  });

  test('the pages of noc, route and a study of the mesh are legible, and a file’s name stays text', async () => {
    const cwd = newDirectory();
    writeFileSync(join(cwd, '<img src=x>.csv'), '0,15,3\n12,3,1\n');
    writeFileSync(
      join(cwd, 'mesh.yaml'),
      'traffic: [transpose]\nroutings: [xy, o1turn]\nloads: [0.1, 0.3]\ncycles: 2000\n',
    );
    for (const [command, pictures] of [
      [['noc', '<img src=x>.csv', '--load', '0.01,0.05', '--cycles', '2000'], 4],
      [['route', '<img src=x>.csv'], 2],
      [['sweep', 'mesh.yaml', '--jobs', '1'], 2],
    ]) {
      expect(hartmesh([...command, '--html', 'page.html'], { cwd }).status).toBe(0);
      const page = await open(read(cwd, 'page.html'));
      expect([await page.locator('svg').count(), await page.locator('img').count()]).toEqual([pictures, 0]);
    }
  });

  test('thirty protocols are legible', async () => {
    const machines = Array.from(
      { length: 30 },
      (_, index) =>
        `  - { name: mesi-at-${index + 1}-cycles, protocol: mesi, settings: { l2.latencyCycles: ${index + 1} } }`,
    );
    const { cwd } = newStudy('');
    writeFileSync(
      join(cwd, 'study.yaml'),
      `programs: [{ program: matrix, args: -n 4 }]\ncores: [1, 4]\nprotocols:\n${machines.join('\n')}`,
    );
    hartmesh(['sweep', 'study.yaml', '--html', 'a.html'], { cwd });
    const page = await open(read(cwd, 'a.html'));
    expect(
      await page
        .locator('#Speedup svg')
        .first()
        .getByText(/^mesi-at/)
        .count(),
    ).toBe(30);
    expect(await page.locator('#Scaling figure').count()).toBe(5);
  });

  test('the mesh of 256 cores is legible', async () => {
    const run = await simulate({ program: 'lu', args: ['-n', '16', '-p', '8'], cores: 256, traceLine: 'team' });
    const page = await open(report(run));
    expect(await page.locator('#Runs svg').first().locator('path:has(title)').count()).toBe(run.links.length);
  });
});
