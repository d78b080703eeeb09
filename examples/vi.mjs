// VI: a line is valid in one cache at most, and its bytes always move through the home. docs/plugins.md explains it.

const stall = { stall: true };

const perform = (line) => line.perform();
const get = (line) => line.miss('get');
const fill = (line) => line.fill();
const finishMiss = (line) => line.finishMiss();
const put = (line) => line.send('put', line.home);
const giveBack = (line) => line.send('returned', line.home);

const cache = {
  states: {
    invalid: { description: 'no copy' },
    valid: { description: 'the only copy', permission: 'write' },
    fetching: { description: 'waits for the line' },
    leaving: { description: 'has sent the line home, and waits to hear so' },
  },
  rows: {
    invalid: {
      load: { run: [get], next: 'fetching' },
      store: { run: [get], next: 'fetching' },
    },
    valid: {
      load: { run: [perform] },
      store: { run: [perform] },
      replace: { run: [put], next: 'leaving' },
      recall: { run: [giveBack], next: 'invalid' },
    },
    fetching: {
      load: stall,
      store: stall,
      replace: stall,
      data: { run: [fill, finishMiss], next: 'valid' },
    },
    leaving: {
      load: stall,
      store: stall,
      // The recall crossed the put, which will not be acknowledged: the home takes it as the answer.
      recall: { next: 'invalid' },
      putAck: { next: 'invalid' },
    },
  },
};

const readMemory = (line) => line.readMemory();
const writeMemory = (line) => line.writeMemory();
const sendCode = (line, message) => line.send('code', message.source);
const recall = (line) => line.send('recall', line.get('owner'));
const forgetOwner = (line) => line.set('owner', -1);
const acknowledge = (line, message) => line.send('putAck', message.source);
const grant = (line, message) => {
  line.set('owner', message.source);
  line.send('data', message.source);
};

const fetchLine = { run: [readMemory], next: 'reading', stall: true };
const busy = { get: stall, getCode: stall, replace: stall };
const takeBack = { run: [fill, forgetOwner], next: 'idle' };
const writeBack = { run: [fill, writeMemory], next: 'absent' };

const home = {
  states: {
    absent: { description: 'only DRAM has the line' },
    idle: { description: 'the home has the line, and no cache does' },
    owned: { description: 'one cache has the line' },
    reading: { description: 'waits for DRAM' },
    recalling: { description: 'waits for the owner’s bytes, for another cache' },
    evicting: { description: 'waits for the owner’s bytes, for DRAM' },
  },
  fields: { owner: 'tile' },
  rows: {
    absent: { get: fetchLine, getCode: fetchLine },
    idle: {
      get: { run: [grant], next: 'owned' },
      getCode: { run: [sendCode] },
      replace: { run: [writeMemory], next: 'absent' },
    },
    owned: {
      get: { run: [recall], next: 'recalling', stall: true },
      getCode: { run: [sendCode] },
      put: { run: [fill, forgetOwner, acknowledge], next: 'idle' },
      replace: { run: [recall], next: 'evicting' },
    },
    reading: { ...busy, memoryData: { run: [fill], next: 'idle' } },
    recalling: { ...busy, returned: takeBack, put: takeBack },
    evicting: { get: stall, getCode: stall, returned: writeBack, put: writeBack },
  },
};

/** @type {import('hartmesh').ProtocolPlugin} */
export default {
  version: 1,
  name: 'vi',
  summary: 'One valid copy, which moves through the home',
  symmetric: true,
  // A recall must not overtake the data before it, so the two share an ordered class.
  ordered: ['forward'],
  messages: {
    get: { class: 'request', to: 'home', description: 'asks for the line' },
    put: { class: 'response', to: 'home', carriesLine: true, description: 'the owner gives up the line' },
    returned: { class: 'response', to: 'home', carriesLine: true, description: 'answers a recall' },
    data: { class: 'forward', to: 'cache', carriesLine: true, description: 'the line' },
    recall: { class: 'forward', to: 'cache', description: 'the home wants the line back' },
    putAck: { class: 'forward', to: 'cache', description: 'the home has dealt with a put' },
  },
  cache,
  home,
};
