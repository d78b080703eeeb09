// A mixed integer-linear program that is to be minimised, and HiGHS to do it.
import highsModule from 'highs';

export type Term = readonly [column: number, coefficient: number];

export interface Outcome {
  /** The best solution that it found, if any. */
  readonly values: ArrayLike<number> | undefined;
  readonly objective: number;
  /** No solution is below this. It is infinite where there is none. */
  readonly bound: number;
}

export class LinearProgram {
  private readonly costs: number[] = [];
  private readonly uppers: number[] = [];
  private readonly integrality: number[] = [];
  private readonly rowLower: number[] = [];
  private readonly rowUpper: number[] = [];
  private readonly starts = [0];
  private readonly indices: number[] = [];
  private readonly values: number[] = [];

  get columns(): number {
    return this.costs.length;
  }

  /** It ranges from 0. */
  variable(upper: number, isWhole: boolean, cost = 0): number {
    this.uppers.push(upper);
    this.integrality.push(Number(isWhole));
    return this.costs.push(cost) - 1;
  }

  require(lower: number, terms: readonly Term[], upper: number): void {
    for (const [column, coefficient] of terms) {
      this.indices.push(column);
      this.values.push(coefficient);
    }
    this.starts.push(this.indices.length);
    this.rowLower.push(lower);
    this.rowUpper.push(upper);
  }

  requireObjectiveBelow(limit: number): void {
    this.require(
      -Infinity,
      this.costs.flatMap((cost, column): Term[] => (cost === 0 ? [] : [[column, cost]])),
      limit,
    );
  }

  static async solver(): Promise<(program: LinearProgram, seconds: number) => Outcome> {
    // Its types describe the CommonJS build, in which the loader is one level down.
    const highs = await (highsModule as unknown as typeof highsModule.default)();
    return (program, seconds) => {
      const { costs, rowLower, rowUpper, starts, indices, values } = program;
      const size = { numCols: costs.length, numRows: rowLower.length };
      const model = highs.createModel({
        ...size,
        colCost: costs,
        colLower: costs.map(() => 0),
        colUpper: program.uppers,
        rowLower,
        rowUpper,
        matrix: { format: 'csr', ...size, starts, indices, values },
        integrality: Int32Array.from(program.integrality),
      });
      try {
        model.options.set({ output_flag: false, time_limit: seconds, mip_rel_gap: 0 });
        model.run();
        if (model.getModelStatus() === highs.constants.modelStatus.infeasible)
          return { values: undefined, objective: Infinity, bound: Infinity };
        const isFeasible = Number(model.info.get('primal_solution_status')) === FEASIBLE;
        return {
          values: isFeasible ? model.getSolution().colValue : undefined,
          objective: isFeasible ? model.getObjectiveValue() : Infinity,
          bound: Number(model.info.get('mip_dual_bound')),
        };
      } finally {
        model.dispose();
      }
    };
  }
}

/** HiGHS's code for the status of a solution. */
const FEASIBLE = 2;
