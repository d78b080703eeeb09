// The numbers of the privileged manual.

export const enum Mode {
  user = 0,
  supervisor = 1,
  machine = 3,
}

export const MODE_NAMES: Readonly<Record<Mode, string>> = {
  [Mode.user]: 'user',
  [Mode.supervisor]: 'supervisor',
  [Mode.machine]: 'machine',
};

/** The fields of `mstatus` that can change. All are in its low half. */
export const enum Status {
  sie = 1 << 1,
  mie = 1 << 3,
  spie = 1 << 5,
  mpie = 1 << 7,
  spp = 1 << 8,
  mppShift = 11,
  mpp = 3 << mppShift,
  fs = 3 << 13,
  mprv = 1 << 17,
  sum = 1 << 18,
  mxr = 1 << 19,
  tvm = 1 << 20,
  tw = 1 << 21,
  tsr = 1 << 22,
  ofSupervisor = sie | spie | spp | fs | sum | mxr,
  ofMachine = ofSupervisor | mie | mpie | mpp | mprv | tvm | tw | tsr,
}

/** Bits of `mip` and `mie`. */
export const enum Interrupt {
  supervisorSoftware = 1 << 1,
  machineSoftware = 1 << 3,
  supervisorTimer = 1 << 5,
  machineTimer = 1 << 7,
  supervisorExternal = 1 << 9,
  machineExternal = 1 << 11,
  ofSupervisor = supervisorSoftware | supervisorTimer | supervisorExternal,
  all = ofSupervisor | machineSoftware | machineTimer | machineExternal,
}

export const enum Exception {
  fetchAccess = 1,
  illegalInstruction = 2,
  breakpoint = 3,
  loadMisaligned = 4,
  loadAccess = 5,
  storeMisaligned = 6,
  storeAccess = 7,
  /** The caller's mode is added to it. */
  environmentCall = 8,
  fetchPage = 12,
  loadPage = 13,
  storePage = 15,
}

/** Both by `Permission`. */
export const ACCESS_FAULTS = [Exception.loadAccess, Exception.storeAccess, Exception.fetchAccess];
export const PAGE_FAULTS = [Exception.loadPage, Exception.storePage, Exception.fetchPage];
