// The inner loop of a functional run.
//
// One call site for every instruction's meaning is a call that V8 cannot inline. So the loop is written out with a
// case for each definition, and V8 inlines the meanings that a program uses most.
import { DEFINITIONS } from '../isa/decoder.ts';
import { type Instruction, type Machinery, STOP } from '../isa/instruction.ts';

/** Runs from `hart.current` until `budget` instructions have completed or one stops. Returns how many completed. */
type Interpreter = (hart: Machinery & { current: Instruction }, budget: number) => number;

const source = `
  ${DEFINITIONS.map((_, number) => `const execute${number} = definitions[${number}].execute;`).join('\n')}
  const stop = STOP;
  return function interpret(hart, budget) {
    let instruction = hart.current;
    let left = budget;
    for (; left > 0; left--) {
      let next = stop;
      switch (instruction.number) {
        ${DEFINITIONS.map((_, number) => `case ${number}: next = execute${number}(hart, instruction); break;`).join('\n')}
      }
      if (next === undefined) instruction = instruction.next;
      else if (next === stop) break;
      else instruction = next;
    }
    hart.current = instruction;
    return budget - left;
  };`;

export const interpret: Interpreter = new Function('definitions', 'STOP', source)(DEFINITIONS, STOP);
