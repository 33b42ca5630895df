// The ways to choose firmware: the list of examples and earlier edits, a link, the file chooser, and dropping files.
import type { App, Firmware } from '../app.js';
import { div, h, select, span } from '../dom.js';
import { EXAMPLES, fromSource } from '../examples.js';
import { baseName, messageOf } from '../format.js';
import { icon } from '../icons.js';
import { discard, keep, keptSketches, lastTitle, setLastTitle, sketchIn, type Sketch } from '../keeping.js';
import { chipSelect, OpenDialog } from './open-dialog.js';
import { acceptDrops, decodeSource, readFiles, type OpenedFiles } from './opened-files.js';
import type { SourcePanel } from './source.js';

const OPEN_HINT =
  'ELF and its C sources, S-records, Intel HEX, a link map, assembly, a raw binary or a chip file. Or drop files on the page';

export class FirmwarePicker {
  readonly element: HTMLElement;
  /**
   * All the firmware in the list, by title. What the user has opened or edited stays here, so that picking something
   * else loses nothing.
   */
  private readonly known = new Map(EXAMPLES.map((example) => [example.name, example]));
  /** The user's edited sources, each with its chip. */
  private readonly sketches = keptSketches();
  private readonly yours = h('optgroup', { label: 'Yours', hidden: true });
  private readonly list: HTMLSelectElement;
  private readonly discardButton = h('button', { hidden: true, title: 'Delete this edit from the browser' }, 'Discard');
  private readonly chipFileTag = span('chip');
  private readonly dialog: OpenDialog;
  /** The names of the files that the running firmware was compiled from. */
  private wantedSources: readonly string[] = [];

  constructor(
    private readonly app: App,
    private readonly source: SourcePanel,
  ) {
    const examples = h('optgroup', { label: 'Examples' }, ...EXAMPLES.map(({ name }) => new Option(name, name)));
    this.list = select('Firmware', (title) => this.pick(title), examples, this.yours);
    this.dialog = new OpenDialog(app, (firmware) => this.remember(firmware));
    for (const [title, sketch] of this.sketches) this.addToList(title, firmwareOf(sketch));
    source.onEdit = (firmware) => this.keepEdit(firmware);
    this.discardButton.onclick = () => this.discardEdit();

    const chip = chipSelect((choice) => {
      app.chip = choice;
      this.runAgain();
    });
    app.on('loaded', (loaded, firmware) => {
      chip.value = app.chip;
      chip.options[0].text = app.chip === 'auto' ? `Auto: ${loaded.chip}` : 'Auto';
      this.wantedSources = firmware.source === undefined ? loaded.sourceFiles.map(baseName) : [];
      this.showChipFile();
      if (this.sketches.has(this.list.value) && firmware === this.picked) this.keepEdit(firmware);
    });

    acceptDrops((files) => void this.open(files));
    addEventListener('hashchange', () => void this.openLink());
    const chooser = h('input', { type: 'file', multiple: true, hidden: true });
    chooser.onchange = () => this.open([...(chooser.files ?? [])]).finally(() => (chooser.value = ''));
    const button = h('button', { title: OPEN_HINT, onclick: () => chooser.click() }, icon('open'), 'Open…');
    this.element = div(
      'picker',
      this.list,
      this.discardButton,
      button,
      chip,
      this.chipFileTag,
      chooser,
      this.dialog.element,
    );
  }

  /** Runs what the page's link holds, or else what was picked last time, or else the first example. */
  async start(): Promise<void> {
    if (await this.openLink()) return;
    const last = lastTitle();
    this.pick(last !== undefined && this.known.has(last) ? last : EXAMPLES[0].name);
  }

  private get picked(): Firmware {
    return this.known.get(this.list.value) ?? EXAMPLES[0];
  }

  private pick(title: string): void {
    const sketch = this.sketches.get(title);
    if (sketch) Object.assign(this.app, { chip: sketch.chip, chipFile: sketch.chipFile });
    this.select(title);
    this.runAgain();
  }

  private runAgain(): void {
    this.source.open(this.picked);
  }

  private select(title: string): void {
    this.list.value = title;
    this.discardButton.hidden = !this.sketches.has(title);
    setLastTitle(title);
  }

  private addToList(title: string, firmware: Firmware): void {
    if (!this.known.has(title)) this.yours.append(new Option(title, title));
    this.yours.hidden = this.yours.children.length === 0;
    this.known.set(title, firmware);
  }

  private remember(firmware: Firmware, title = firmware.name): void {
    this.addToList(title, firmware);
    this.select(title);
  }

  /** A new edit of a file gets a new title, so that it never replaces an earlier one, even another tab's. */
  private keepEdit(firmware: Firmware): void {
    const { name, source = '' } = firmware;
    let title = this.list.value;
    if (!this.sketches.has(title)) {
      const kept = keptSketches();
      title = `${name} (edited)`;
      for (let count = 2; this.known.has(title) || kept.has(title); count++) title = `${name} (edited ${count})`;
    }
    const sketch = { name, source, chip: this.app.chip, chipFile: this.app.chipFile };
    this.sketches.set(title, sketch);
    this.remember(firmware, title);
    // A reload should bring back this edit, and not the link that it began from.
    if (location.hash) history.replaceState(null, '', location.href.split('#')[0]);
    // If the browser will not keep it, it should at least ask before the page is closed.
    if (!keep(title, sketch)) onbeforeunload = (event) => event.preventDefault();
  }

  private discardEdit(): void {
    const title = this.list.value;
    if (!confirm(`Delete ${title}?`)) return;
    const { name } = this.picked;
    discard(title);
    this.sketches.delete(title);
    this.known.delete(title);
    this.list.selectedOptions[0].remove();
    this.yours.hidden = this.yours.children.length === 0;
    this.pick(this.known.has(name) ? name : EXAMPLES[0].name);
  }

  /** Returns whether there was a link. If it cannot be read, the page says so and runs nothing new. */
  private async openLink(): Promise<boolean> {
    try {
      const sketch = await sketchIn(location.hash);
      if (!sketch) return false;
      Object.assign(this.app, { chip: sketch.chip, chipFile: sketch.chipFile });
      this.remember(firmwareOf(sketch), `${sketch.name} (shared)`);
      this.runAgain();
    } catch (error) {
      this.app.report(messageOf(error));
    }
    return true;
  }

  private showChipFile(): void {
    const { app, chipFileTag } = this;
    const name = app.chipFile?.name ?? '';
    const onclick = (): void => {
      app.chipFile = undefined;
      this.runAgain();
    };
    chipFileTag.hidden = !app.chipFile;
    chipFileTag.replaceChildren(
      span('name', name),
      h('button', { ariaLabel: `Remove the chip file ${name}`, onclick }, icon('close')),
    );
  }

  private async open(chosen: File[]): Promise<void> {
    try {
      if (chosen.length > 0) await this.use(await readFiles(chosen, this.wantedSources));
    } catch (error) {
      this.app.report(messageOf(error));
    }
  }

  private async use({ firmware: files, sources, chipFile = this.app.chipFile }: OpenedFiles): Promise<void> {
    const name = files.map((file) => file.name).join(', ');
    if (files.length === 0) {
      if (sources.size > 0) this.addSources(sources);
      if (chipFile !== this.app.chipFile) await this.app.load(this.picked, { chipFile });
    } else if (files.length > 1 || !/\.(s|asm)$/i.test(name)) {
      // A new build of the same firmware keeps the sources that were dropped for the old one.
      const earlier = this.known.get(name)?.sources ?? [];
      await this.dialog.tryToLoad(
        { name, files: [...files], sources: new Map([...earlier, ...sources]) },
        { chipFile },
      );
    } else {
      this.app.chipFile = chipFile;
      this.remember({ name, files: [...files], source: decodeSource(files[0].bytes) });
      this.runAgain();
    }
  }

  /** Adds source files to the running firmware, without restarting it. */
  private addSources(sources: ReadonlyMap<string, string>): void {
    if (
      ![...sources.keys()].some((name) => this.wantedSources.includes(name) || /\.h(pp)?$/.test(name)) ||
      this.wantedSources.length === 0
    )
      throw new Error('The playground cannot compile C. Open the ELF file, built with -g, along with its sources.');
    const firmware = { ...this.picked, sources: new Map([...(this.picked.sources ?? []), ...sources]) };
    this.known.set(this.list.value, firmware);
    this.source.show(firmware);
    this.app.chooseCall(0);
  }
}

function firmwareOf({ name, source }: Sketch): Firmware {
  return fromSource(name, source, EXAMPLES.find((example) => example.name === name)?.probes);
}
