import type { FirmwareFile } from 'fr80';
import type { App, Firmware, LoadOptions } from '../app.js';
import { div, h, select, span } from '../dom.js';
import { CHIP_CHOICES, type ChipChoice } from '../emulator/choices.js';
import { grouped, messageOf } from '../format.js';

export function chipSelect(onChange: (chip: ChipChoice) => void): HTMLSelectElement {
  const options = CHIP_CHOICES.map((chip) => new Option(chip === 'auto' ? 'Auto' : chip, chip));
  return select('Chip', (chip) => onChange(chip as ChipChoice), ...options);
}

function baseInput({ name, base }: FirmwareFile): HTMLInputElement {
  return h('input', {
    ariaLabel: `Base address of ${name}`,
    placeholder: 'base, in hex',
    pattern: ' *(0[xX])?[0-9a-fA-F]{1,8} *',
    title: 'An address in hex, such as 80000',
    value: base?.toString(16) ?? '',
  });
}

/** Appears when files do not load as they are: it says why, and asks for a chip and base addresses. */
export class OpenDialog {
  readonly element = h('dialog', { ariaLabel: 'Open firmware' });

  constructor(
    private readonly app: App,
    private readonly onLoaded: (firmware: Firmware) => void,
  ) {}

  async tryToLoad(firmware: Firmware, options: LoadOptions): Promise<void> {
    try {
      await this.app.load(firmware, options);
      this.element.close();
      this.onLoaded(firmware);
    } catch (error) {
      this.ask(firmware, options, messageOf(error).replace('with the base option', 'below'));
    }
  }

  private ask(firmware: Firmware, options: LoadOptions, problem: string): void {
    const chip = Object.assign(
      chipSelect(() => {}),
      { value: options.chip ?? this.app.chip },
    );
    const bases = firmware.files.map(baseInput);
    const rows = firmware.files.map(({ name = '', bytes }, index) =>
      h('label', {}, span('name', name), span('dim', `${grouped(bytes.length)} bytes`), bases[index]),
    );
    const onsubmit = (event: Event): void => {
      event.preventDefault();
      const files = firmware.files.map((file, index) => ({
        ...file,
        base: bases[index].value ? parseInt(bases[index].value, 16) : undefined,
      }));
      void this.tryToLoad({ ...firmware, files }, { ...options, chip: chip.value as ChipChoice });
    };
    const cancel = h('button', { type: 'button', onclick: () => this.element.close() }, 'Cancel');
    this.element.replaceChildren(
      h(
        'form',
        { onsubmit },
        h('h2', {}, 'This firmware did not load'),
        h('p', { className: 'error', role: 'alert' }, problem),
        ...rows,
        h('label', {}, span('name', 'Chip'), chip),
        div('actions', cancel, h('button', { className: 'primary' }, 'Try again')),
      ),
    );
    this.element.showModal();
    bases[0].focus();
  }
}
