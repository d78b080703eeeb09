// Which virtual channel a packet may wait for while it holds which. Routes cannot deadlock unless this has a cycle.
import { lowestBit } from '../../support/clock.ts';
import { headingOf, linkOf, type MeshTopology } from '../topology.ts';

export interface LinkChannel {
  readonly link: number;
  readonly vc: number;
}

const enum Visit {
  never,
  underWay,
  finished,
}

export class Dependences {
  /** For each channel of each link, and each direction out of the router that it reaches, the channels waited for. */
  private readonly waits: Int32Array;

  constructor(
    private readonly topology: MeshTopology,
    private readonly vcs: number,
    from?: Dependences,
  ) {
    this.waits = from?.waits.slice() ?? new Int32Array(4 * topology.links * vcs);
  }

  /** `held` and `wanted` have a bit for each channel of two successive links. */
  add(link: number, held: number, next: number, wanted: number): void {
    for (let rest = held; rest !== 0; rest &= rest - 1)
      this.waits[4 * (link * this.vcs + lowestBit(rest)) + headingOf(next) - 1] |= wanted;
  }

  private *successorsOf(vertex: number): Generator<number> {
    const { topology, vcs, waits } = this;
    for (let turn = 0; turn < 4; turn++)
      for (let rest = waits[4 * vertex + turn]; rest !== 0; rest &= rest - 1)
        yield linkOf(topology.endOf((vertex / vcs) | 0), turn + 1) * vcs + lowestBit(rest);
  }

  findCycle(): LinkChannel[] | undefined {
    const { vcs } = this;
    const visits = new Uint8Array(this.topology.links * vcs);
    const trail: { vertex: number; successors: Generator<number> }[] = [];
    const enter = (vertex: number): void => {
      visits[vertex] = Visit.underWay;
      trail.push({ vertex, successors: this.successorsOf(vertex) });
    };
    for (let root = 0; root < visits.length; root++) {
      if (visits[root] === Visit.never) enter(root);
      for (let top = trail.at(-1); top !== undefined; top = trail.at(-1)) {
        const { done, value: next } = top.successors.next();
        if (done) {
          visits[top.vertex] = Visit.finished;
          trail.pop();
        } else if (visits[next] === Visit.never) {
          enter(next);
        } else if (visits[next] === Visit.underWay) {
          const cycle = trail.slice(trail.findIndex(({ vertex }) => vertex === next));
          return cycle.map(({ vertex }) => ({ link: (vertex / vcs) | 0, vc: vertex % vcs }));
        }
      }
    }
    return undefined;
  }
}
