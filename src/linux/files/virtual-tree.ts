// /dev, /proc and /sys describe the simulated machine. Nothing of the host's shows through.
import { PAGE_BYTES } from '../../memory/image.ts';
import { PROCESS_ID, PROGRAM_PATH } from '../host.ts';
import type { Kernel } from '../kernel.ts';
import { Protection, type Region } from '../memory/regions.ts';
import { THREAD_NAME_BYTES, type Thread } from '../thread.ts';
import { HostFile } from './host-file.ts';
import { FileType, type OpenFile } from './open-file.ts';
import { DEVICES, Device, Directory, TextFile } from './simple-files.ts';

export type VirtualNode =
  | { readonly type: FileType.directory; readonly children: () => Record<string, VirtualNode> }
  | { readonly type: FileType.link; readonly target: () => string }
  | { readonly type: FileType.regular | FileType.device | FileType.pipe; readonly open: (flags: number) => OpenFile }
  /** A place of the host that stands here. */
  | { readonly type: 'mount'; readonly hostPath: () => string };

const directory = (children: () => Record<string, VirtualNode>): VirtualNode => ({
  type: FileType.directory,
  children,
});
const link = (target: string): VirtualNode => ({ type: FileType.link, target: () => target });
const text = (contents: () => string): VirtualNode => ({
  type: FileType.regular,
  open: (flags) => new TextFile(flags, `${contents()}\n`),
});

const threadName = (thread: Thread): VirtualNode => ({
  type: FileType.regular,
  open: (flags) =>
    new TextFile(
      flags,
      `${thread.name}\n`,
      (bytes) => {
        thread.name = bytes.toString('utf8', 0, THREAD_NAME_BYTES);
      },
      `/proc/self/task/${thread.id}/comm`,
    ),
});

function mapsLine({ start, end, protection, shared, source, offset, name }: Region): string {
  const digits = (value: number): string => value.toString(16).padStart(8, '0');
  const allowed = [Protection.read, Protection.write, Protection.execute].map((bit, index) =>
    protection & bit ? 'rwx'[index] : '-',
  );
  const fields = `${digits(start)}-${digits(end)} ${allowed.join('')}${shared ? 's' : 'p'} ${digits(source ? offset : 0)} 00:00 0 `;
  return name ? fields.padEnd(73) + name : fields;
}

function descriptorNode(file: OpenFile): VirtualNode {
  const hasPath = file instanceof HostFile || file instanceof Directory;
  return hasPath ? link(file.location.guestPath) : { type: FileType.pipe, open: () => file };
}

export function virtualTree(kernel: Kernel): Record<string, VirtualNode> {
  const { cores, lineBytes } = kernel.settings;
  const { frames, regions } = kernel.space;
  const each = <Value>(make: (core: number) => Value): Value[] =>
    Array.from({ length: cores }, (_, core) => make(core));
  const allCores = text(() => (cores > 1 ? `0-${cores - 1}` : '0'));
  const kilobytes = (pages: number): string => `${(pages * PAGE_BYTES) / 1024} kB`;
  const mappedPages = (): number =>
    regions.list.reduce((pages, { start, end }) => pages + (end - start) / PAGE_BYTES, 0);

  const processor = (core: number): VirtualNode =>
    directory(() => ({
      online: text(() => '1'),
      cache: directory(() => ({ index0: directory(() => ({ coherency_line_size: text(() => String(lineBytes)) })) })),
      topology: directory(() => ({
        core_id: text(() => String(core)),
        physical_package_id: text(() => '0'),
        thread_siblings_list: text(() => String(core)),
        core_siblings_list: allCores,
      })),
    }));
  const processors = directory(() => ({
    online: allCores,
    possible: allCores,
    present: allCores,
    kernel_max: text(() => '1023'),
    ...Object.fromEntries(each((core) => [`cpu${core}`, processor(core)])),
  }));
  const self = directory(() => ({
    exe: link(PROGRAM_PATH),
    cwd: link(kernel.files.paths.current.guestPath),
    cmdline: {
      type: FileType.regular,
      open: (flags) => new TextFile(flags, `${[PROGRAM_PATH, ...kernel.host.args].join('\0')}\0`),
    },
    comm: text(() => kernel.threads.get(PROCESS_ID)?.name ?? ''),
    maps: text(() => regions.list.map(mapsLine).join('\n')),
    statm: text(() => `${mappedPages()} ${frames.inUse} 0 0 0 0 0`),
    status: text(() =>
      [
        `Name:\tprogram\nState:\tR (running)\nTgid:\t${PROCESS_ID}\nPid:\t${PROCESS_ID}\nPPid:\t1\nTracerPid:\t0`,
        `VmSize:\t${kilobytes(mappedPages())}\nVmHWM:\t${kilobytes(frames.peakInUse)}\nVmRSS:\t${kilobytes(frames.inUse)}`,
        `Threads:\t${kernel.threads.size}\nCpus_allowed_list:\t0-${cores - 1}`,
      ].join('\n'),
    ),
    fd: directory(() =>
      Object.fromEntries([...kernel.descriptors.open].map(([number, { file }]) => [number, descriptorNode(file)])),
    ),
    task: directory(() =>
      Object.fromEntries(
        [...kernel.threads.values()].map((thread) => [thread.id, directory(() => ({ comm: threadName(thread) }))]),
      ),
    ),
  }));

  return {
    dev: directory(() => ({
      ...Object.fromEntries(
        DEVICES.map((name) => [name, { type: FileType.device, open: (flags: number) => new Device(flags, name) }]),
      ),
      ...Object.fromEntries(
        ['stdin', 'stdout', 'stderr'].map((name, number) => [name, link(`/proc/self/fd/${number}`)]),
      ),
      fd: link('/proc/self/fd'),
      shm: { type: 'mount', hostPath: () => kernel.files.scratchDirectory() },
    })),
    proc: directory(() => ({
      self: link(String(PROCESS_ID)),
      [PROCESS_ID]: self,
      cpuinfo: text(() =>
        each((core) => `processor\t: ${core}\nhart\t\t: ${core}\nisa\t\t: ${ISA}\nmmu\t\t: sv39\n`).join('\n'),
      ),
      stat: text(() => ['cpu ', ...each((core) => `cpu${core}`)].map((name) => name + ' 0'.repeat(10)).join('\n')),
      loadavg: text(() => `0.00 0.00 0.00 1/${kernel.threads.size} ${PROCESS_ID}`),
      meminfo: text(() => {
        const free = kilobytes(frames.total - frames.inUse);
        return `MemTotal:       ${kilobytes(frames.total)}\nMemFree:        ${free}\nMemAvailable:   ${free}`;
      }),
    })),
    sys: directory(() => ({
      devices: directory(() => ({
        system: directory(() => ({
          cpu: processors,
          node: directory(() => ({ online: text(() => '0'), node0: directory(() => ({ cpulist: allCores })) })),
        })),
      })),
    })),
  };
}

const ISA = 'rv64imafdc_zicntr_zicond_zicsr_zifencei_zihintpause_zba_zbb_zbs';
