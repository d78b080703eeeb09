// Describes the board to its software, with the names that QEMU's tree uses.
import { upTo } from '../support/lists.ts';
import type { Device } from './bus.ts';
import { Finish } from './devices/finisher.ts';
import { PLIC_SOURCES } from './devices/plic.ts';
import { flatten, type TreeNode, wide } from './flat-tree.ts';
import { RAM_BASE, UART_SOURCE, VIRTIO_SOURCE } from './memory-map.ts';

export interface BoardDescription {
  readonly harts: number;
  readonly ramBytes: number;
  readonly timerHertz: number;
  readonly bootArguments: string | undefined;
  readonly initrd: readonly [start: number, end: number] | undefined;
  readonly hasHtif: boolean;
  readonly devices: Readonly<Record<'finisher' | 'clint' | 'plic' | 'uart', Device> & { disk: Device | undefined }>;
}

const ISA = 'rv64imafdc_zicsr_zifencei_zihintpause_zba_zbb_zbs_sstc';
const UART_CLOCK_HERTZ = 3_686_400;

/** Each hart's interrupt controller follows them. */
const enum Handle {
  plic = 1,
  finisher,
  firstHart,
}

const nameOf = (kind: string, { base }: Pick<Device, 'base'>): string => `${kind}@${base.toString(16)}`;

const nodeOf = (kind: string, device: Pick<Device, 'base' | 'bytes'>, properties: TreeNode): TreeNode => ({
  [nameOf(kind, device)]: { reg: [...wide(device.base), ...wide(device.bytes)], ...properties },
});

const hartNode = (id: number): TreeNode => ({
  device_type: 'cpu',
  reg: id,
  status: 'okay',
  compatible: 'riscv',
  'riscv,isa': ISA,
  'mmu-type': 'riscv,sv39',
  'interrupt-controller': {
    '#interrupt-cells': 1,
    'interrupt-controller': true,
    compatible: 'riscv,cpu-intc',
    phandle: Handle.firstHart + id,
  },
});

export function deviceTree(board: BoardDescription): Buffer {
  const { finisher, clint, plic, uart, disk } = board.devices;
  const harts = upTo(board.harts);
  const toEachHart = (...lines: number[]): number[] =>
    harts.flatMap((id) => lines.flatMap((line) => [Handle.firstHart + id, line]));
  const wiredTo = (source: number): TreeNode => ({ interrupts: source, 'interrupt-parent': Handle.plic });
  const doubleCells = { '#address-cells': 2, '#size-cells': 2 };
  return flatten({
    ...doubleCells,
    compatible: 'riscv-virtio',
    model: 'riscv-virtio,hartmesh',
    chosen: {
      bootargs: board.bootArguments,
      'stdout-path': `/soc/${nameOf('serial', uart)}`,
      'linux,initrd-start': board.initrd && wide(board.initrd[0]),
      'linux,initrd-end': board.initrd && wide(board.initrd[1]),
    },
    ...nodeOf('memory', { base: RAM_BASE, bytes: board.ramBytes }, { device_type: 'memory' }),
    cpus: {
      '#address-cells': 1,
      '#size-cells': 0,
      'timebase-frequency': board.timerHertz,
      ...Object.fromEntries(harts.map((id) => [nameOf('cpu', { base: id }), hartNode(id)])),
    },
    poweroff: { compatible: 'syscon-poweroff', regmap: Handle.finisher, offset: 0, value: Finish.pass },
    reboot: { compatible: 'syscon-reboot', regmap: Handle.finisher, offset: 0, value: Finish.reset },
    htif: board.hasHtif ? { compatible: 'ucb,htif0' } : undefined,
    soc: {
      ...doubleCells,
      compatible: 'simple-bus',
      ranges: true,
      ...nodeOf('test', finisher, { compatible: ['sifive,test1', 'sifive,test0', 'syscon'], phandle: Handle.finisher }),
      ...nodeOf('serial', uart, {
        compatible: 'ns16550a',
        'clock-frequency': UART_CLOCK_HERTZ,
        ...wiredTo(UART_SOURCE),
      }),
      ...(disk &&
        nodeOf('virtio_mmio', disk, { compatible: 'virtio,mmio', 'dma-coherent': true, ...wiredTo(VIRTIO_SOURCE) })),
      ...nodeOf('plic', plic, {
        compatible: ['sifive,plic-1.0.0', 'riscv,plic0'],
        phandle: Handle.plic,
        'riscv,ndev': PLIC_SOURCES,
        'interrupt-controller': true,
        '#address-cells': 0,
        '#interrupt-cells': 1,
        'interrupts-extended': toEachHart(11, 9),
      }),
      ...nodeOf('clint', clint, {
        compatible: ['sifive,clint0', 'riscv,clint0'],
        'interrupts-extended': toEachHart(3, 7),
      }),
    },
  });
}
