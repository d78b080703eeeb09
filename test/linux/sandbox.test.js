import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { compileText, newDirectory, root } from '../support/programs.js';
import { hasTools } from '../support/tools.js';
import { build, expectSuccess, MACHINES, run } from './guests.js';

/** The guest may write in the temporary directory, where the checkout itself may be. */
const isTemporary = (path) => ['/tmp', tmpdir()].some((each) => path.startsWith(`${realpathSync(each)}/`));
const FORBIDDEN_PARENT = isTemporary(root) ? '/var/tmp' : join(root, 'node_modules');

describe.runIf(hasTools)('the sandbox', () => {
  let outside;
  let kept;

  beforeEach(() => {
    outside = realpathSync(mkdtempSync(join(FORBIDDEN_PARENT, '.hartmesh-test-')));
    kept = join(outside, 'kept');
    writeFileSync(kept, 'kept');
  });
  afterEach(() => rmSync(outside, { recursive: true }));

  it.each(MACHINES)('keeps the host’s files and processes from a guest under $protocol on $cores', async (machine) => {
    const changeTimes = () => [outside, kept].map((path) => statSync(path, { bigint: true }).ctimeNs);
    const before = changeTimes();
    const bystander = spawn('cat');
    const ended = once(bystander, 'exit');
    const args = [outside, String(bystander.pid)];
    const result = await run(build('sandbox.c'), { args, ...machine }).finally(() => bystander.stdin.end());
    expectSuccess(result);
    expect(await ended).toEqual([0, null]);
    expect([readdirSync(outside), readFileSync(kept, 'utf8'), changeTimes()]).toEqual([['kept'], 'kept', before]);
    expect(result.warnings.join('\n')).toMatch(/may not change .*kept.*--allow-write[\s\S]*no network[\s\S]*a process/);
  });

  it('opens a path given to allowWrite', async () => {
    expectSuccess(await run(build('sandbox.c'), { args: [outside, 'allowed'], allowWrite: [outside] }));
    expect(readFileSync(kept, 'utf8')).toBe('changed');
  });

  it('opens the working directory and the temporary one', async () => {
    const program = compileText(`#include <fcntl.h>
      int main(int argc, char **argv) { return creat("new", 0600) < 0 || creat(argv[1], 0600) < 0; }`);
    const temporary = newDirectory();
    expectSuccess(await run(program, { args: [join(temporary, 'new')], cwd: outside }));
    expect([readdirSync(outside), readdirSync(temporary)]).toEqual([['kept', 'new'], ['new']]);
  });
});

describe.runIf(hasTools)('extreme arguments to every system call', () => {
  const { HARTMESH_HOSTILE_SEED: seed = '1', HARTMESH_HOSTILE_TRIES: tries = '100' } = process.env;
  const LAST_CALL = 460;

  it('never make the simulator throw', async () => {
    const fatal = [];
    // Some calls end the guest, as they would on Linux. The next run goes on from there.
    for (let first = 0; first <= LAST_CALL; ) {
      const options = { protocol: 'none', maxCycles: 1e6 * Number(tries) * 20, settings: { 'memory.size': '64MB' } };
      const { stderr, warnings } = await run(build('hostile.c'), { args: [seed, String(first), tries], ...options });
      const last = Number([...stderr.matchAll(/^call (\d+)$/gm)].at(-1)[1]);
      expect(warnings.length).toBeLessThanOrEqual(101);
      if (last < LAST_CALL) fatal.push(last);
      first = last + 1;
    }
    expect(fatal.length, `the guest ended in calls ${fatal}`).toBeLessThan(30);
  });
});
