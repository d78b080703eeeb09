// Resolves guest paths one component at a time, links included, so that the real place is known before it is touched.
import { lstatSync, readlinkSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { fail } from '../errno.ts';
import { GUEST_ROOT, type Host, PROGRAM_PATH, START_DIRECTORY } from '../host.ts';
import { FileType } from './open-file.ts';
import type { VirtualNode } from './virtual-tree.ts';

/** A resolved path, which need not exist. It is on the host, or in the virtual tree, or nowhere. */
export interface Location {
  readonly guestPath: string;
  /** Has no links in it, except perhaps the last component. */
  readonly hostPath?: string;
  readonly node?: Exclude<VirtualNode, { type: 'mount' }>;
}

export type HostLocation = Location & { readonly hostPath: string };

const MAX_LINKS = 40;
const NAME_MAX = 255;
const ROOT: Location = { guestPath: '/', hostPath: '/' };
/** Read by every glibc program, and different on every host. */
const HIDDEN = ['/etc/ld.so.cache', '/etc/ld.so.preload', '/etc/localtime'];
/** Where a sysroot's files take the place of the host's. */
const SYSTEM_PATH = /^\/(lib|lib64|usr|etc)\//;

export function isInside(path: string, directory: string): boolean {
  const rest = relative(directory, path);
  return rest !== '..' && !rest.startsWith(`..${sep}`) && !isAbsolute(rest);
}

const statusOf = (hostPath: string): ReturnType<typeof lstatSync> => lstatSync(hostPath, { throwIfNoEntry: false });

/** With its links resolved, as far as it exists. */
function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
  }
}

export class Paths {
  current: Location;
  private readonly startDirectory: string;
  private readonly startParent: string;
  private readonly writable: readonly string[];
  private readonly program: string;
  private readonly sysroot: string | undefined;

  constructor(
    private readonly host: Host,
    program: string,
    sysroot: string | undefined,
    private readonly virtualRoots: () => Record<string, VirtualNode>,
  ) {
    this.startDirectory = realPath(host.directory);
    this.startParent = dirname(host.mirror?.original ?? this.startDirectory);
    this.program = realPath(resolve(program));
    this.sysroot = sysroot === undefined ? undefined : realPath(resolve(sysroot));
    this.writable = [host.directory, tmpdir(), '/tmp', ...host.allowWrite].map((path) => realPath(resolve(path)));
    this.current = { guestPath: START_DIRECTORY, hostPath: this.startDirectory };
  }

  /** Whether the guest may change what is at a resolved host path. */
  mayWrite(hostPath: string): boolean {
    const real = join(realPath(dirname(hostPath)), basename(hostPath));
    return this.writable.some((directory) => isInside(real, directory));
  }

  resolve(path: string, from: Location, followLast: boolean): Location {
    if (path === '') fail('ENOENT');
    const inSysroot =
      this.sysroot !== undefined && SYSTEM_PATH.test(path) && this.findInSysroot(this.sysroot, path, followLast);
    if (inSysroot) return inSysroot;
    // A directory is remembered by its path, and a link put there since must not lead anywhere unchecked.
    if (!path.startsWith('/') && from.hostPath !== undefined && realPath(from.hostPath) !== from.hostPath)
      fail('ENOENT');
    return HIDDEN.includes(path) ? { guestPath: path } : this.walk(path, from, followLast, { left: MAX_LINKS });
  }

  private findInSysroot(sysroot: string, path: string, followLast: boolean): Location | undefined {
    const root = { guestPath: '/', hostPath: sysroot };
    try {
      const found = this.walk(path, root, followLast, { left: MAX_LINKS }, root);
      return found.hostPath !== undefined && statusOf(found.hostPath) && sysroot !== '/' ? found : undefined;
    } catch {
      return undefined;
    }
  }

  private walk(path: string, from: Location, followLast: boolean, links: { left: number }, root = ROOT): Location {
    const names = path.split('/').filter((name) => name !== '');
    const mustBeDirectory = path.endsWith('/');
    let at = path.startsWith('/') ? root : from;
    for (const [index, name] of names.entries()) {
      if (Buffer.byteLength(name) > NAME_MAX) fail('ENAMETOOLONG');
      const type = this.typeOf(at) ?? fail('ENOENT');
      if (type !== FileType.directory) fail('ENOTDIR');
      if (name === '.') continue;
      const parent = at;
      at = name === '..' ? this.parentOf(at) : this.childOf(at, name);
      const follows = index < names.length - 1 || followLast || mustBeDirectory;
      if (!follows || this.typeOf(at) !== FileType.link) continue;
      if (--links.left < 0) fail('ELOOP');
      at = this.walk(this.readLink(at), parent, true, links, root);
    }
    if (mustBeDirectory && (this.typeOf(at) ?? FileType.directory) !== FileType.directory) fail('ENOTDIR');
    return at;
  }

  private parentOf({ guestPath, hostPath }: Location): Location {
    const guestParent = dirname(guestPath);
    if (hostPath === undefined || guestParent === '/dev')
      return this.walk(guestParent, ROOT, true, { left: MAX_LINKS });
    // Above its made-up name, the working directory has its real ancestors.
    const hostParent = hostPath === this.startDirectory ? this.startParent : dirname(hostPath);
    const madeUp = guestPath === START_DIRECTORY || guestPath === GUEST_ROOT;
    return { guestPath: madeUp ? hostParent : guestParent, hostPath: hostParent };
  }

  private childOf(parent: Location, name: string): Location {
    const guestPath = join(parent.guestPath, name);
    if (guestPath === GUEST_ROOT) return { guestPath, hostPath: this.startParent };
    if (guestPath === START_DIRECTORY) return { guestPath, hostPath: this.startDirectory };
    if (guestPath === PROGRAM_PATH) return { guestPath, hostPath: this.program };
    const children =
      parent.node?.type === FileType.directory
        ? parent.node.children()
        : parent.hostPath === '/'
          ? this.virtualRoots()
          : {};
    if (!Object.hasOwn(children, name)) {
      const hostPath = parent.hostPath && join(parent.hostPath, name);
      if (hostPath && !guestPath.startsWith('/dev/')) this.host.mirror?.lookUp(hostPath);
      return { guestPath, hostPath };
    }
    const node = children[name];
    if (node.type === 'mount') return { guestPath, hostPath: node.hostPath() };
    return { guestPath: parent.node ? guestPath : `/${name}`, node };
  }

  /** Nothing if it does not exist. */
  typeOf({ hostPath, node }: Location): number | undefined {
    const status = hostPath === undefined ? undefined : statusOf(hostPath);
    return status ? Number(status.mode) & FileType.mask : node?.type;
  }

  readLink(location: Location): string {
    const { hostPath, node } = location;
    if ((this.typeOf(location) ?? fail('ENOENT')) !== FileType.link) fail('EINVAL');
    return node?.type === FileType.link ? node.target() : readlinkSync(hostPath as string);
  }
}
