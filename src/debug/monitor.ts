// GDB's `monitor` commands. They only look.
import type { RunningController } from '../coherence/protocol.ts';
import type { Hart } from '../hart/hart.ts';
import type { Machine } from '../machine/machine.ts';
import { NO_SLOT } from '../memory/cache-array.ts';
import { counted, grouped, hex } from '../support/format.ts';
import { groupBy } from '../support/lists.ts';

const HELP = [
  'monitor line PLACE      the state of its line in every cache and at its home, and the doubleword in each copy',
  'monitor messages PLACE  the line’s recent messages',
  'monitor cycle           the time, and the instructions so far',
  'PLACE is an address, or the name of a variable with perhaps +OFFSET. For an expression: eval "monitor line %p", &x[i]',
];

function addressOf({ guest }: Machine, place: string): number | undefined {
  const [, name, offset = '0'] = /^&?(.*?)(?:\+(\d+|0x[\da-f]+))?$/is.exec(place) as RegExpExecArray;
  const start = /^(\d+|0x[\da-f]+)$/i.test(name)
    ? Number(BigInt.asIntN(64, BigInt(name)))
    : guest.symbols.programSymbols().find((symbol) => symbol.name === name)?.address;
  return start === undefined ? undefined : start + Number(offset);
}

function statesOf(
  controllers: readonly RunningController[],
  kind: string,
  line: number,
  offset: number | undefined,
): string[] {
  const stateIn = (controller: RunningController): string => {
    const { array } = controller;
    const slot = array.find(line);
    const isShown = slot !== NO_SLOT && offset !== undefined && controller.canRead(line);
    return (
      controller.stateOf(line) +
      (isShown ? `, with ${hex(array.doublewords[(slot * array.lineBytes + offset) >> 3])}` : '')
    );
  };
  return [...groupBy(controllers, stateIn)].map(
    ([state, group]) => `  ${kind}${group.length > 1 ? 's' : ''} ${group.map(({ tile }) => tile).join(', ')}: ${state}`,
  );
}

function describeLine(machine: Machine, hart: Hart, command: string, place: string): string[] {
  const { chip, guest } = machine;
  const { memorySystem } = chip;
  const address = addressOf(machine, place);
  if (address === undefined)
    return [`${JSON.stringify(place)} is neither an address nor a variable of the program.`, HELP[3]];
  if (memorySystem === undefined || !chip.isTimed) return ['The machine is running functionally, so it has no caches.'];
  const physical = guest.locate(hart, address);
  if (physical < 0) return [`${guest.describe(address)} is not mapped or has not been touched, so no cache has it.`];
  const { lineBytes, caches, replicas, homes, fabric } = memorySystem;
  const line = Math.floor(physical / lineBytes);
  const heading = `The line of ${guest.describe(address)} at cycle ${grouped(chip.clock.now)}:`;
  if (command === 'messages') {
    const messages = fabric.history.of(line);
    return [
      heading,
      ...(messages.length > 0 ? messages : ['none among the chip’s last few thousand']).map((entry) => `  ${entry}`),
    ];
  }
  const holding = (controllers: readonly RunningController[]): RunningController[] =>
    controllers.filter(({ array }) => array.find(line) !== NO_SLOT);
  const atHomes = statesOf(holding(homes), 'home', line, undefined);
  return [
    heading,
    ...statesOf(caches, 'cache', line, physical % lineBytes),
    ...statesOf(holding(replicas), 'replica', line, undefined),
    ...(atHomes.length > 0 ? atHomes : ['  no home has it']),
  ];
}

export function monitor(machine: Machine, hart: Hart, text: string): string[] {
  const [command, ...operands] = text.trim().split(/\s+/);
  const { clock, instructions } = machine.chip;
  if (command === 'cycle') return [`Cycle ${grouped(clock.now)}, after ${counted(instructions, 'instruction')}.`];
  if ((command === 'line' || command === 'messages') && operands.length > 0)
    return describeLine(machine, hart, command, operands.join(''));
  return HELP;
}
