// Measures how time and memory grow with the work and with the machine. Its arguments are `work`, or protocols to run on 1,024
// cores; by default it takes all that docs/performance.md has.
import { hartmesh, outputOf, rounded } from './yardstick.js';

const TENFOLD = [
  ['stencil 16 162 60', 'stencil 16 162 600'],
  ['sort 16 131072', 'sort 16 1310720'],
  ['ticket 16 1000', 'ticket 16 10000'],
];
const LARGE = { 'sort 1024 1048576': 'sort 16 131072', 'stencil 1024 1026 10': 'stencil 16 162 60' };
const STATUS_AT_A_LIMIT = 124;

const checked = (options, command) => hartmesh(options, command, outputOf(command));

function growWork() {
  const options = ['--preset', 'yardstick'];
  const startUp = checked(options, 'ticket 1 1').wall;
  const rows = TENFOLD.map((commands) => {
    const [small, large] = commands.map((command) => checked(options, command));
    const growth = (of) => rounded(of(large) / of(small), 1);
    const row = {
      'times the instructions': growth(({ result }) => result.instructions),
      'the flit-hops': growth(({ result }) => result.network.flitHops),
      'the time': growth(({ wall }) => wall - startUp),
      'more MB': rounded(large.megabytes - small.megabytes, 0),
      'in the guest': rounded((large.result.peakMemoryBytes - small.result.peakMemoryBytes) / 1e6, 0),
    };
    return [commands[1], row];
  });
  console.table(Object.fromEntries(rows));
}

function growMachine(protocol) {
  const options = ['--protocol', protocol, '--cores', '1024'];
  const nanoseconds = ({ processor, result }) => rounded((processor * 1e9) / result.network.flitHops, 0);
  const rows = Object.entries(LARGE).map(([command, onSixteen]) => {
    const start = hartmesh([...options, '--max-cycles', '1'], command, '', STATUS_AT_A_LIMIT);
    const large = checked(options, command);
    const row = {
      'start, s': rounded(start.processor, 1),
      seconds: rounded(large.processor, 0),
      MB: rounded(large.megabytes, 0),
      'million flit-hops': rounded(large.result.network.flitHops / 1e6, 0),
      'ns each': nanoseconds(large),
      'on 16 cores': nanoseconds(checked(['--protocol', protocol], onSixteen)),
    };
    return [`${protocol}: ${command}`, row];
  });
  console.table(Object.fromEntries(rows));
}

const chosen = process.argv.slice(2);
for (const part of chosen.length > 0 ? chosen : ['work', 'mesi', 'ackwise', 'tardis-rc'])
  if (part === 'work') growWork();
  else growMachine(part);
