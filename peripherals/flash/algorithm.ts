// The flash's automatic algorithm: chapter 36, which our copy of the manual lacks. The commands are those of an FR81S
// flash driver, and the status bits are partly recalled.
// Chosen:
// - Only the low byte of a command counts, and any address in the flash will do for the unlock writes.
// - Every duration.
// - Contents change when a halfword or a sector is finished, so a reset leaves the one in progress as it was.
// - An erase is suspended at once. Other sectors can then be read and programmed.
// - Trying to program a 0 back to 1 is reported, and ends normally with the bit still 0.
// Left out: wear, and so the time-out bit.
import { hex } from '../../common/hex.js';
import type { Block } from '../../runtime/blocks/block.js';
import type { Alarm } from '../../runtime/time/scheduler.js';
import { SMALL_SECTOR, type FlashContents, type FlashRange } from './contents.js';

const PROGRAM_NS = 12_000;
/** After each sector erase command, more sectors can be added for this long. */
const WINDOW_NS = 50_000;
const SMALL_ERASE_NS = 300_000_000;
const LARGE_ERASE_NS = 700_000_000;

const [ERASE_SECTOR, RESUME, SUSPEND, RESET] = [0x30, 0x30, 0xb0, 0xf0];
const UNLOCK = [0xaa, 0x55];
const SEQUENCES = {
  program: [...UNLOCK, 0xa0],
  eraseSector: [...UNLOCK, 0x80, ...UNLOCK, ERASE_SECTOR],
  eraseChip: [...UNLOCK, 0x80, ...UNLOCK, 0x10],
};

const [DATA_POLLING, TOGGLE, ERASE_STARTED] = [0x80, 0x40, 0x08];

interface State {
  /** The part of a command that has been written. */
  sequence: number[];
  programming: { address: number; halfword: number } | null;
  erase: 'none' | 'window' | 'sectors' | 'chip' | 'suspended';
  /** Still to be erased, in order. */
  sectors: number[];
  /** What the first of them still needs, while suspended. */
  nanosecondsLeft: number;
  toggle: boolean;
}

const IDLE: State = { sequence: [], programming: null, erase: 'none', sectors: [], nanosecondsLeft: 0, toggle: false };

function startsWith(whole: readonly number[], part: readonly number[]): boolean {
  return part.every((command, index) => command === whole[index]);
}

export class FlashAlgorithm {
  private readonly state: State;
  private readonly step: Alarm;

  constructor(
    private readonly block: Block,
    private readonly contents: FlashContents,
    private readonly onChange: (range: FlashRange) => void,
  ) {
    this.state = block.state(IDLE);
    this.step = block.alarm('step', block.time.nanoseconds, () => this.finishStep());
  }

  get busy(): boolean {
    return this.step.armed;
  }

  /** Whether every read gives data. */
  get idle(): boolean {
    return !this.busy && this.state.erase === 'none';
  }

  givesStatusAt(address: number): boolean {
    return this.busy || this.state.sectors.includes(this.contents.sectorAt(address));
  }

  readStatus(): number {
    const { state } = this;
    if (!this.busy) return DATA_POLLING | TOGGLE;
    state.toggle = !state.toggle;
    const toggle = state.toggle ? TOGGLE : 0;
    if (state.programming) return toggle | (~state.programming.halfword & DATA_POLLING);
    return toggle | (state.erase === 'window' ? 0 : ERASE_STARTED);
  }

  write(address: number, halfword: number): void {
    const { state } = this;
    const command = halfword & 0xff;
    if (this.busy) return this.commandWhileBusy(address, command);
    const { sequence } = state;
    state.sequence = [];
    if (startsWith(SEQUENCES.program, sequence) && sequence.length === SEQUENCES.program.length) {
      this.program(address, halfword);
    } else if (state.erase === 'suspended' && sequence.length === 0 && command === RESUME) {
      state.erase = 'sectors';
      this.step.setAfter(state.nanosecondsLeft);
    } else if (command !== RESET) {
      this.continueSequence([...sequence, command], address);
    }
  }

  private continueSequence(sequence: number[], address: number): void {
    const { state } = this;
    const match = Object.values(SEQUENCES).find((known) => startsWith(known, sequence));
    if (!match) {
      this.complain(`${sequence.map((command) => hex(command, 2)).join(', ')} is not a command`);
    } else if (match === SEQUENCES.program || sequence.length < match.length) {
      state.sequence = sequence;
    } else if (state.erase === 'suspended') {
      this.complain('an erase cannot start while another is suspended');
    } else if (match === SEQUENCES.eraseSector) {
      this.addSector(address);
    } else {
      state.erase = 'chip';
      state.sectors = [...this.contents.sectors.keys()];
      this.step.setAfter(this.eraseTime);
    }
  }

  private commandWhileBusy(address: number, command: number): void {
    const { state, step } = this;
    if (command === SUSPEND && (state.erase === 'window' || state.erase === 'sectors')) {
      state.nanosecondsLeft = state.erase === 'window' ? this.eraseTime : step.tick - step.clock.ticks;
      state.erase = 'suspended';
      step.cancel();
    } else if (state.erase !== 'window') {
      this.complain(`a write is ignored while ${state.programming ? 'programming' : 'erasing'}`);
    } else if (command === ERASE_SECTOR) {
      this.addSector(address);
    } else {
      if (command !== RESET) this.complain(`command ${hex(command, 2)} has cancelled a sector erase`);
      state.erase = 'none';
      state.sectors = [];
      step.cancel();
    }
  }

  private program(address: number, halfword: number): void {
    if (this.givesStatusAt(address)) return this.complain('a sector cannot be programmed while its erase is suspended');
    if (halfword & ~this.contents.halfwordAt(address)) {
      this.complain(`programming ${hex(address)} cannot turn a 0 into a 1: erase its sector first`);
    }
    this.state.programming = { address, halfword };
    this.step.setAfter(PROGRAM_NS);
  }

  private addSector(address: number): void {
    const { state } = this;
    const sector = this.contents.sectorAt(address);
    if (!state.sectors.includes(sector)) state.sectors.push(sector);
    state.erase = 'window';
    this.step.setAfter(WINDOW_NS);
  }

  private get eraseTime(): number {
    return this.contents.sectors[this.state.sectors[0]].size <= SMALL_SECTOR ? SMALL_ERASE_NS : LARGE_ERASE_NS;
  }

  private finishStep(): void {
    const { state, contents } = this;
    const { programming } = state;
    if (programming) {
      state.programming = null;
      this.onChange(contents.program(programming.address, programming.halfword));
    } else if (state.erase === 'window') {
      state.erase = 'sectors';
      this.step.setAfter(this.eraseTime);
    } else {
      const [sector] = state.sectors.splice(0, 1);
      if (state.sectors.length > 0) this.step.setAfter(this.eraseTime);
      else state.erase = 'none';
      this.onChange(contents.erase(sector));
    }
  }

  private complain(problem: string): void {
    this.block.report('guest-error', `flash: ${problem}`);
  }
}
