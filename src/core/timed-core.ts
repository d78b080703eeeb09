import { FENCE_I } from '../isa/base.ts';
import type { Instruction } from '../isa/instruction.ts';
import {
  Access,
  type CachePort,
  type Delivery,
  FenceOrder,
  type FetchPort,
  type HintedPort,
  Op,
} from '../memory/port.ts';
import type { Count } from '../support/counters.ts';
import { Core, type CoreParts, type Task } from './core.ts';
import { ordersOf } from './fences.ts';
import { Fetcher } from './fetcher.ts';
import { followHint, isHint } from './hints.ts';
import type { Pipeline } from './pipeline.ts';
import { PassingStoreBuffer, StoreBuffer, type StoreBufferParts, WeakStoreBuffer } from './store-buffer.ts';
import { TwoLevelBuffer } from './two-level-buffer.ts';

/** What the cores with caches share: a way to the L1-I, and a buffer for the stores that have retired. */
export abstract class TimedCore extends Core {
  protected readonly cachePort: CachePort;
  protected readonly stores: StoreBuffer;
  /** The same, if it is of that kind. */
  protected readonly twoLevels: TwoLevelBuffer | undefined;
  private readonly hints: HintedPort | undefined;
  /** What the instruction before has asked for this one. */
  protected delivery: Delivery | undefined = undefined;
  protected readonly fetcher: Fetcher;
  /** The orders that a fence cannot keep while a store is buffered. */
  private readonly drainingOrders: number;
  private awaitsStores = false;

  constructor(
    parts: CoreParts & { readonly port: CachePort },
    fetchPort: FetchPort,
    protected readonly pipeline: Pipeline,
    fetchCycles: number,
  ) {
    super(parts, fetchCycles);
    const { hart, port, clock, disturbance } = parts;
    const { unorderedStores, postsAtomics } = pipeline;
    const bufferParts: StoreBufferParts = {
      capacity: pipeline.storeBufferEntries,
      port,
      clock,
      core: hart.id,
      holdCycles: disturbance && (() => disturbance.storeHoldCycles()),
      onRoom: (store) => this.storeLeft(store),
    };
    // Stores that merge would share one place in logical time.
    const rules = pipeline.twoLevels && { ...pipeline.twoLevels, ...(this.logicalTime && { mergeCycles: 0 }) };
    this.cachePort = port;
    this.fetcher = new Fetcher(fetchPort, pipeline.lineShift);
    this.twoLevels = rules && new TwoLevelBuffer(bufferParts, rules, pipeline.lineShift);
    this.hints = port.hints;
    this.stores =
      this.twoLevels ??
      (port.acceptsEarly
        ? new WeakStoreBuffer(bufferParts, pipeline)
        : unorderedStores || postsAtomics
          ? new PassingStoreBuffer(bufferParts, pipeline)
          : new StoreBuffer(bufferParts));
    // Under logical time a fence must know the stamps of the stores before it. A buffered AMO is a read as well.
    const writesKeepOrder = this.logicalTime === undefined && !port.acceptsEarly;
    this.drainingOrders = postsAtomics
      ? FenceOrder.all
      : pipeline.drainingOrders | (writesKeepOrder ? 0 : FenceOrder.writeWrite);
  }

  protected readonly resume = (): void => {
    this.timeline.resume(this.clock.now);
    this.proceed();
  };

  override showBufferedStores(address: number, bytes: Uint8Array): void {
    const { stores } = this;
    const look = new Access(this);
    for (let index = 0; index < bytes.length && stores.count > 0; index++) {
      const store = stores.youngestTouching(look.describe(Op.load, address + index, 1));
      if (store !== undefined && stores.forward(store, look)) bytes[index] = look.low;
    }
  }

  protected storeLeft(_store: Access): void {
    if (!this.awaitsStores) return;
    this.awaitsStores = false;
    this.resume();
  }

  /** The core is stepped again whenever a store leaves the buffer. */
  protected awaitStores(activity: Count): void {
    this.twoLevels?.flush();
    this.awaitsStores = true;
    this.timeline.wait(activity);
  }

  protected fillIn(store: Access, instruction: Instruction): void {
    this.hart.beginStore(instruction, store);
    store.delivery = this.delivery;
    this.delivery = undefined;
  }

  /** Does a fence's work in the core and describes it in `access`, or returns false while it must wait for stores. */
  protected prepareFence(instruction: Instruction): boolean {
    const { definition } = instruction;
    const orders = ordersOf(instruction);
    if (this.stores.count > 0 && ((orders & this.drainingOrders) !== 0 || definition === FENCE_I)) return false;
    if (orders & FenceOrder.writeWrite) this.stores.fenceWrites();
    if (this.twoLevels !== undefined) this.twoLevels.fence(orders);
    this.delivery =
      this.hints !== undefined && isHint(instruction) ? followHint(this.hart, instruction, this.hints) : undefined;
    if (definition === FENCE_I) this.fetcher.flush();
    this.access.describe(Op.fence, 0, 0).orders = orders;
    return true;
  }

  /** Total store order keeps every atomic behind earlier stores, and RVWMO only a release, a fenced one or an overlapping one. */
  protected followsStores(): boolean {
    const { access, stores } = this;
    if (!this.pipeline.unorderedStores || access.release) return true;
    if (this.twoLevels?.holdsUp(access.address)) return true;
    return stores.hasFencedStores || stores.youngestTouching(access) !== undefined;
  }

  protected *drain(activity: Count): Task {
    this.delivery = undefined;
    while (this.stores.count > 0) yield this.awaitStores(activity);
  }

  protected *issueAndWait(activity: Count): Task {
    if (this.port.issue(this.access)) {
      this.timeline.spend(activity, this.pipeline.hitCycles);
      yield this.proceed();
    } else {
      yield this.timeline.wait(activity);
    }
  }
}
