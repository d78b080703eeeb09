import { MemorySystem } from '../../src/coherence/memory-system.ts';
import { designOf } from '../../src/machine/design.ts';
import { memorySystemOf } from '../../src/machine/part-options.ts';
import { allocateOnHeap } from '../../src/memory/arena.ts';
import { Image } from '../../src/memory/image.ts';
import { Access, FenceOrder, Op } from '../../src/memory/port.ts';
import { Clock } from '../../src/support/clock.ts';
import { Count } from '../../src/support/counters.ts';

/** A memory system without cores, whose ports a test drives. */
export class Rig {
  constructor(settings = {}) {
    const { config, protocol } = designOf({ settings }, { plugins: [] });
    this.config = config;
    this.clock = new Clock(this.config.cores);
    this.image = new Image(1 << 20, allocateOnHeap);
    const controllers = protocol.controllers(config);
    const counts = Count.total + Object.keys(controllers.tallies ?? {}).length;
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

  messages() {
    const { types, messages } = this.system.fabric;
    const total = ({ index }) =>
      messages.reduce((sum, count, account) => sum + (account % types.length === index ? count : 0), 0);
    return Object.fromEntries(types.map((type) => [type.name, total(type)]));
  }
}
