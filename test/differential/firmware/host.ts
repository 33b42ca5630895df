// What a host might do to a machine between runs and from its callbacks, through the public API alone.
import type * as Library from '../../../index.js';
import type { Machine } from '../../../index.js';
import type { Random } from '../random.js';
import { BUFFER, BUFFER_BYTES, ROUTINE, USER_REGISTERS } from './scenes.js';
import { addressOf, type Firmware } from './writer.js';

/** A machine of some build, with all that its host has seen of it since the last comparison. */
export interface Rig {
  machine: Machine;
  log: string[];
  /** For each thing that is watching it, the function that removes that. */
  removers: (() => void)[];
}

const [ADD_TO_R7, NOP] = [0xa057, 0x9fa0];

export type Action = (rig: Rig) => void;

/** One peripheral keeps the rules that let the core publish its registers. The other counts in `settle`, with no alarm. */
export function addTestPeripherals(machine: Machine, { bit, bits, flag, register }: typeof Library) {
  const { UDATA, USTAT, USUM, UTIME, UPLAIN } = USER_REGISTERS;
  machine.addPeripheral('squarer', (p) => {
    const status = p.register('USTAT', USTAT, register(8, { IE: bit(1), DONE: flag(0, 'write-0-to-clear') }));
    const plain = p.register('UPLAIN', UPLAIN, register(8, { D: bits(7, 0) }));
    const data = p.register('UDATA', UDATA, register(32, { D: bits(31, 0) }), {
      afterWrite: ({ written, before }) => done.setAfter(1 + ((written.D ^ before.D) & 63)),
      afterRead: () => (status.DONE | (data.D & 1)) === 1 && (plain.D++, (status.DONE = 0), true),
    });
    p.register('USUM', USUM, register(16, {}), { read: () => (data.D + plain.D) & 0xffff, steady: true });
    const done = p.alarm('done', p.clocks.pclk, () => {
      data.D = Math.imul(data.D, data.D);
      status.DONE = 1;
    });
    const request = p.interrupt(62);
    p.hooks({ update: () => request.set(status.DONE === 1 && status.IE === 1) });
  });
  machine.addPeripheral('stopwatch', (p) => {
    const time = p.register('UTIME', UTIME, register(16, { D: bits(15, 0, 'read-only') }));
    p.hooks({ settle: () => void (time.D = p.clocks.cpu.ticks) });
  });
}

/** Returns a listener that notes all that it can see of the CPU and the buffer, and may meddle too. */
function randomListener(random: Random, firmware: Firmware) {
  const [word, pin, value] = [BUFFER + 0x300 + 4 * random.below(0x80), random.pick(firmware.pins), random.below(256)];
  const index = random.below(8);
  const meddle = random.weighted<(machine: Machine, calls: number) => void>([
    [10, () => {}],
    [2, (machine) => void (index !== 1 && index !== 2 && (machine.cpu.r[index] ^= value))],
    [1, (machine) => void (machine.cpu.ps ^= value & 15)],
    [1, (machine) => machine.memory.write8(word, value)],
    [1, (machine, calls) => machine.pin(pin).drive(calls % 8 < 4)],
    [1, (machine) => machine.register('PDR0').write(value)],
    [1, (machine) => machine.register('TMCSR1').write(value & 0x1b)],
    [1, (machine, calls) => machine.memory.write16(ROUTINE + 2 * index, calls & 1 ? ADD_TO_R7 : NOP)],
    [1, (machine, calls) => void (calls % 16 === 0 && machine.stop())],
  ]);
  const looksAtCpu = random.chance(0.5);
  return ({ machine, log }: Rig) => {
    let calls = 0;
    return (detail?: object) => {
      const { cycles, instructions, memory } = machine;
      const registers = looksAtCpu ? [machine.cpu.pc, machine.cpu.ps, ...machine.cpu.r] : [];
      const seen = [cycles, instructions, ...registers, memory.read32(word), memory.read16(0)];
      log.push(`${JSON.stringify(detail, SAME_IN_EVERY_RELEASE)} ${seen}`);
      meddle(machine, ++calls);
    };
  };
}

/** Later releases may tell a listener more than these. */
const SAME_IN_EVERY_RELEASE = 'kind level floating seconds cycle address width value previous origin vector'.split(' ');

function startWatching(random: Random, firmware: Firmware): Action {
  const listener = randomListener(random, firmware);
  const [pin, register] = [random.pick(firmware.pins), addressOf(random.pick(firmware.registers))];
  const place = random.pick([register, BUFFER + 0x300 + random.below(BUFFER_BYTES - 0x500)]);
  const on = random.pick(['read', 'write', 'access'] as const);
  const offset = 2 * random.below(100);
  const start = random.weighted<(rig: Rig) => () => void>([
    [8, (rig) => rig.machine.pin(pin).watch(listener(rig))],
    [3, (rig) => rig.machine.watchpoint(place, { on, length: 2 }, listener(rig))],
    [1, (rig) => rig.machine.breakpoint(rig.machine.symbols.address('main') + offset, listener(rig))],
    [1, (rig) => rig.machine.onInterrupt(listener(rig))],
    [1, (rig) => trace(rig, listener(rig))],
    [1, (rig) => rig.machine.serial(1).onData(() => listener(rig)())],
    [1, (rig) => profile(rig)],
  ]);
  return (rig) => void rig.removers.push(start(rig));
}

/** The first release does not trace resets, and has errors in the last bits of an event's `seconds`. */
function trace({ machine }: Rig, listener: (event: object) => void) {
  return machine.trace(
    { kinds: ['io', 'interrupts'] },
    (event) => event.kind !== 'reset' && listener({ ...event, seconds: event.seconds.toFixed(12) }),
  );
}

function profile({ machine, log }: Rig) {
  const profiler = machine.profile();
  return () => {
    profiler.stop();
    const { functions, interrupts, split, lines } = profiler.report();
    if (split) log.push(JSON.stringify([split, lines, functions.map((row) => row.split)]));
    log.push(String(functions.map(({ name, calls, selfCycles }) => [name, calls, selfCycles])));
    log.push(String(interrupts.map(({ vector, count, worstLatencyCycles }) => [vector, count, worstLatencyCycles])));
  };
}

export function randomAction(random: Random, firmware: Firmware): Action {
  const [pin, other] = [random.pick(firmware.pins), random.pick(firmware.pins)];
  const [level, delay, value] = [random.chance(0.5), random.below(1500) / 2e6, random.below(256)];
  return random.weighted<Action>([
    [4, startWatching(random, firmware)],
    [8, ({ removers }) => removers.shift()?.()],
    [3, ({ machine }) => machine.pin(pin).drive(level)],
    [4, ({ machine }) => machine.pin(pin).drive(level, { at: machine.seconds + delay })],
    [6, ({ machine }) => machine.pin(pin).release()],
    [1, ({ machine }) => machine.pin(pin).pull(level ? 'up' : 'none')],
    [1, ({ machine }) => machine.pin(pin).connect(other)],
    [3, ({ machine }) => machine.pin(pin).disconnect()],
    [2, ({ machine }) => machine.serial(1).write([value])],
    [1, ({ machine }) => machine.analog.set('AN0', value / 80)],
    [1, ({ machine }) => machine.register('PDR1').write(value)],
    [1, ({ machine }) => machine.memory.write8(BUFFER + 0x300 + value, value)],
  ]);
}
