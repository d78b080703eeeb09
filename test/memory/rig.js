import { MemorySystem } from '../../src/coherence/memory-system.ts';
import { ownCountersOf } from '../../src/coherence/protocol.ts';
import { designOf } from '../../src/machine/design.ts';
import { memorySystemOf } from '../../src/machine/part-options.ts';
import { allocateOnHeap } from '../../src/memory/arena.ts';
import { Image } from '../../src/memory/image.ts';
import { Access, FenceOrder, Op } from '../../src/memory/port.ts';
import { Clock } from '../../src/support/clock.ts';
import { Count, INVALIDATION_BINS } from '../../src/support/counters.ts';

/** A memory system without cores, whose ports a test drives. */
export class Rig {
  constructor(settings = {}) {
    const { config, protocol } = designOf({ settings }, { plugins: [] });
    this.config = config;
    this.clock = new Clock(this.config.cores);
    this.image = new Image(1 << 20, allocateOnHeap);
    const controllers = protocol.controllers(config);
    this.controllers = controllers;
    this.tallies = Object.keys(controllers.tallies ?? {});
    const counts = Count.total + ownCountersOf(controllers);
    this.counters = Array.from({ length: this.config.cores }, () => new Float64Array(counts));
    this.system = new MemorySystem(
      controllers,
      memorySystemOf(this.config),
      this.clock,
      this.image,
      this.counters,
      allocateOnHeap,
    );
  }

  /** Starts an access. Its `cycles` are set once it completes. */
  start(tile, op, address, value = 0n, fields = {}) {
    const began = this.clock.now;
    const outcome = {};
    const keepsTime = this.system.dataPorts[tile].logicalTime;
    const completed = (access) =>
      Object.assign(outcome, {
        cycles: this.clock.now - began,
        value: access.value,
        ...(keepsTime && { stamp: access.stamp }),
      });
    const access = new Access({ completed }).describe(op, address, 8);
    Object.assign(access, { value, combine: (old, operand) => old + operand }, fields);
    if (this.system.dataPorts[tile].issue(access)) completed(access);
    return outcome;
  }

  /** Runs one access alone until the chip is quiet, and adds the messages that it caused. */
  run(...access) {
    const before = this.messages();
    const outcome = this.start(...access);
    this.clock.run(Infinity);
    const sent = Object.entries(this.messages()).map(([type, count]) => [type, count - before[type]]);
    return { ...outcome, messages: Object.fromEntries(sent.filter(([, count]) => count > 0)) };
  }

  load(tile, address) {
    return this.run(tile, Op.load, address);
  }

  store(tile, address, value) {
    return this.run(tile, Op.store, address, value);
  }

  fence(tile, orders = FenceOrder.all) {
    return this.run(tile, Op.fence, 0, 0n, { orders });
  }

  /** Runs `work`, and then the chip until it is quiet. Returns each message as it arrived, as `type from>to`. */
  trace(work) {
    const arrivals = [];
    this.system.fabric.onArrival = ({ type, source, destination }) =>
      arrivals.push(`${type.name} ${source}>${destination}`);
    work();
    this.clock.run(Infinity);
    this.system.checkProgress();
    this.system.fabric.onArrival = undefined;
    return arrivals.filter((arrival) => !/^(readMemory|memoryData) /.test(arrival));
  }

  /** The tiles whose caches have the address's line in any state. */
  holders(address) {
    const line = address / this.system.lineBytes;
    return this.system.caches.flatMap((cache, tile) => (cache.stateOf(line) === 'invalid' ? [] : tile));
  }

  evict(tile, address) {
    if (!this.system.caches[tile].evict(address / this.system.lineBytes))
      throw new Error(`cache ${tile} cannot evict that`);
  }

  count(index) {
    return this.counters.reduce((sum, counters) => sum + counters[index], 0);
  }

  events() {
    return Object.fromEntries(this.tallies.map((name, index) => [name, this.count(Count.total + index)]));
  }

  /** Without its empty bins. */
  invalidationsPerWrite() {
    const bins = INVALIDATION_BINS.map((bin, index) => [bin, this.count(Count.invalidationsPerWrite + index)]);
    return Object.fromEntries(bins.filter(([, count]) => count > 0));
  }

  messages() {
    const { types, messages } = this.system.fabric;
    const total = ({ index }) =>
      messages.reduce((sum, count, account) => sum + (account % types.length === index ? count : 0), 0);
    return Object.fromEntries(types.map((type) => [type.name, total(type)]));
  }
}
