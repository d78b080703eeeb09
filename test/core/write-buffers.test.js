// Grahn's models of buffering, Ramachandran's buffers, and the hints, on one core. A miss to DRAM there takes 92 cycles.
import { describe, expect, test } from 'vitest';
import { simulate } from '../../dist/index.js';
import { runAssembly } from '../support/assembly.js';
import { compileText, qemu } from '../support/programs.js';
import { hasTools } from '../support/tools.js';

const MISS = 92;
const stores = (count) => [...Array(count).keys()].map((line) => `sd x0, ${64 * line}(s1)`).join('; ');

/** How many misses' time some instructions take, on their second run. s0's line is owned, and those from s1 on are absent. */
async function missesOf(body, settings) {
  const { a } = await runAssembly(
    `li s2, 2; addi s1, s0, 64; sd x0, 0(s0)
     1: addi s1, s1, 1024; li t0, 1200; 2: addi t0, t0, -1; bnez t0, 2b
     rdcycle a0; ${body}; rdcycle a1
     addi s2, s2, -1; bnez s2, 1b`,
    { settings: { 'dram.gigabytesPerSecond': 'unbounded', protocol: 'write-invalidate', ...settings } },
  );
  return Math.round(Number(a[1] - a[0]) / MISS);
}

describe.runIf(hasTools)('a write buffer', () => {
  const under = (models, body, settings) =>
    Promise.all(models.map((model) => missesOf(body, { 'core.writeBuffer': model, ...settings })));

  test('has one miss outstanding under rc1 and rc2, and all four under rc3', async () => {
    expect(await under(['sc', 'rc1', 'rc2', 'rc3'], stores(4))).toEqual([4, 0, 0, 0]);
    expect(await under(['sc', 'rc1', 'rc2', 'rc3'], `${stores(4)}; fence`)).toEqual([4, 4, 4, 1]);
  });

  test('blocks a load that misses only under rc1, and there for one store if it may bypass the rest', async () => {
    const body = `${stores(3)}; ld t1, 512(s1)`;
    expect(await under(['rc1', 'rc2', 'rc3'], body)).toEqual([4, 1, 1]);
    expect(await under(['rc1'], body, { 'core.readBypass': 'on' })).toEqual([2]);
    expect(await under(['rc1'], `${stores(3)}; ld t1, 0(s0)`)).toEqual([0]);
  });

  test('makes such a load wait for the first level when the second is full', async () => {
    const [body, small] = [`${stores(3)}; ld t1, 512(s1)`, { 'core.secondBufferEntries': 1 }];
    expect([await missesOf(body, small), await missesOf(body, { ...small, 'core.readBypass': 'on' })]).toEqual([3, 1]);
  });

  test.each([
    ['a release', 'fence rw, w; sd x0, 0(s0)', [0, 1, 1]],
    ['an acquire', 'amoswap.d.aq t1, x0, (s0)', [0, 0, 1]],
    ['a load’s acquire', 'ld t1, 0(s0); fence r, rw', [0, 0, 1]],
  ])('stalls for %s as its kind of synchronisation says', async (_, body, misses) => {
    const kinds = ['release', 'stalling-release', 'weak'];
    expect(
      await Promise.all(kinds.map((kind) => missesOf(`${stores(1)}; ${body}`, { 'core.synchronisation': kind }))),
    ).toEqual(misses);
  });

  test('of rc-inv takes four misses, and stalls at the fifth', async () => {
    expect(await Promise.all([4, 5].map((count) => missesOf(stores(count), { protocol: 'rc-inv' })))).toEqual([0, 1]);
  });
});

/** Runs `act` on thread 0 inside a region, once three threads have read `line`, or waited for `lock` in turn. */
const program = (act, others = '') => `
  #include <pthread.h>
  #include <sched.h>
  #include <stdio.h>
  #include "hartmesh.h"
  #include "sync.h"
  extern int sched_getcpu(void);
  static volatile long line[512] __attribute__((aligned(4096)));
  static volatile int turn __attribute__((aligned(128)));
  static McsLock lock;
  static McsNode nodes[3];
  static void *other(void *argument) {
    long me = (long)argument;
    mcs_name_core(&nodes[me], sched_getcpu());
    while (turn != me) {}
    ${others || '(void)line[0]; turn = me + 1; while (turn != 4) {}'}
    return 0;
  }
  int main(void) {
    pthread_t threads[3];
    (void)line[0];
    mcs_acquire(&lock, &nodes[0], SYNC_AMO);
    for (long me = 1; me < 3; me++) pthread_create(&threads[me], 0, other, (void *)me);
    turn = 1;
    while (turn != 3) {}
    for (volatile int wait = 0; wait < 1000; wait++) {}
    hartmesh_region_begin("act");
    ${act};
    __sync_synchronize();
    hartmesh_region_end("act");
    mcs_release(&lock, &nodes[0], SYNC_AMO);
    turn = 4;
    for (int me = 1; me < 3; me++) pthread_join(threads[me], 0);
    printf("%ld %ld\\n", line[0], line[7]);
  }`;

async function messagesOf(protocol, act, others, settings) {
  const path = compileText(program(act, others));
  const { stdout, regions } = await simulate({ program: path, protocol, cores: 3, check: true, settings });
  expect(stdout).toBe(qemu(path).stdout);
  return regions[0].messages;
}

describe.runIf(hasTools)('from C', () => {
  const EIGHT_STORES = 'for (int word = 0; word < 8; word++) line[word] = word + 1';

  test('eight stores to a shared line merge into one request and two updates', async () => {
    expect(await messagesOf('rc-update', EIGHT_STORES)).toMatchObject({ write: 1, update: 2 });
    expect(await messagesOf('rc-update', EIGHT_STORES, '', { 'core.mergeCycles': 0 })).toMatchObject({
      write: 8,
      update: 16,
    });
  });

  test('a store does not merge past a buffered AMO, though that hits', async () => {
    const act = `static long own[32]; __asm__ volatile("lr.d x0, %0" : "+A"(own[16]) : : "memory");
      line[0] = 1; __asm__ volatile("amoadd.d x0, x0, %0" : "+A"(own[16]) : : "memory"); line[7] = 8`;
    expect(await messagesOf('rc-update', act, '', { 'core.mergeCycles': 1000, 'core.amoBursts': 'on' })).toMatchObject({
      update: 4,
    });
  });

  test('a sel-write updates the sharers under explicit, and is a plain store elsewhere', async () => {
    const act = 'hartmesh_sel_write(&line[0], 5)';
    expect(await messagesOf('explicit', act)).toMatchObject({ update: 2, invalidate: 0 });
    expect(await messagesOf('rc-inv', act)).toMatchObject({ invalidate: 2 });
  });

  test('a pset-write follows its mask, and its hint holds for one instruction', async () => {
    expect(await messagesOf('explicit', 'hartmesh_pset_write(&line[7], 5, 1 << 2)')).toMatchObject({
      push: 1,
      invalidate: 1,
    });
    expect(await messagesOf('explicit', '__asm__ volatile("sltiu x0, x0, 3; nop"); line[0] = 5')).toMatchObject({
      update: 0,
      invalidate: 2,
    });
  });

  test('a sync-write goes to the lock’s next waiter alone', async () => {
    const wait = `turn = me + 1; for (volatile int wait = 0; wait < 200 * me; wait++) {}
      mcs_acquire(&lock, &nodes[me], SYNC_AMO); line[7] = 10 * line[7] + line[0]; mcs_release(&lock, &nodes[me], SYNC_AMO);`;
    const messages = await messagesOf('explicit', 'hartmesh_sync_write(&line[0], 5, mcs_next_core(&nodes[0]))', wait);
    expect(messages).toMatchObject({ targetedWrite: 1, push: 1 });
  });

  test('a stream fetches what is absent, and one of no mapping or no length does nothing', async () => {
    const act = `hartmesh_read_stream(&line[0], 128); hartmesh_read_stream_exclusive((void *)8, 64);
      hartmesh_read_stream(&line[8], 0); __asm__ volatile("ori x0, %0, 131" : : "r"(line))`;
    expect(await messagesOf('explicit', act)).toMatchObject({ stream: 1, streamExclusive: 1 });
  });
});
