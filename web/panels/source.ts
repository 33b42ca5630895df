import type { SourceLine } from 'fr80';
import type { App, Firmware } from '../app.js';
import { div, h, panel, select, setText, span } from '../dom.js';
import type { Breakpoint } from '../emulator/frame.js';
import { fromSource } from '../examples.js';
import { baseName, messageOf } from '../format.js';
import { linkTo } from '../keeping.js';
import { Editor } from './editor.js';

/** The source panel shows one file of assembly that can be edited, or the sources of compiled firmware, which cannot. */
export class SourcePanel {
  readonly element: HTMLElement;
  onEdit: (firmware: Firmware) => void = () => {};
  private readonly editor = new Editor({
    onEdit: (text) => this.edited(text),
    onToggleBreakpoint: (line) => this.toggleBreakpoint(line),
    onRun: () => this.runButton.hidden || this.runButton.click(),
  });
  private readonly runButton = h(
    'button',
    { ariaKeyShortcuts: 'Control+Enter', title: 'Ctrl+Enter' },
    'Assemble and run',
  );
  private readonly shareButton = h('button', { title: 'Copy a link that holds this source' }, 'Share');
  private readonly fileList = select('Source file', (file) => this.showFile(file));
  private readonly byLine = h('input', { type: 'checkbox', checked: true });
  private readonly byLineLabel = h(
    'label',
    { className: 'check', title: 'Otherwise a step is one instruction' },
    this.byLine,
    'Step by line',
  );
  private readonly note = h('p', { className: 'source-note', role: 'status' });
  private readonly errors = h('div', { className: 'source-errors', role: 'alert' });
  private firmware: Firmware | undefined;
  /** What the machine runs, and the files that its debug information names. */
  private loaded: { readonly firmware: Firmware; readonly files: readonly string[] } | undefined;
  /** Which of those files is in the editor. */
  private file: string | undefined;
  private breakpoints: readonly Breakpoint[] = [];

  constructor(private readonly app: App) {
    const absent = div('empty', 'This firmware has no source lines. Compile it with -g, or pick an example.');
    const tools = [this.fileList, this.byLineLabel, this.shareButton, this.runButton];
    this.element = panel('Source', tools, this.editor.element, absent, this.note, this.errors);
    this.runButton.onclick = () => this.firmware && this.run(this.firmware);
    this.shareButton.onclick = () => this.share();
    this.byLine.onchange = () => this.chooseSteps();

    app.on('loaded', ({ sourceFiles: files }, firmware) => {
      this.loaded = { firmware, files };
      if (firmware.source === undefined) this.show(firmware);
      else [this.file] = files;
      this.chooseSteps();
    });
    app.on('breakpoints', (breakpoints) => {
      this.breakpoints = breakpoints;
      this.markBreakpoints();
    });
    app.on('started', () => this.editor.markCurrent(undefined));
    app.on('call-chosen', ({ line }) => this.showLine(line));
  }

  show(firmware: Firmware): void {
    const isAssembly = firmware.source !== undefined;
    const files = this.loaded?.firmware.files === firmware.files ? this.loaded.files : [];
    this.firmware = firmware;
    this.element.classList.toggle('absent', !isAssembly && files.length === 0);
    this.runButton.hidden = this.shareButton.hidden = !isAssembly;
    this.fileList.hidden = this.byLineLabel.hidden = isAssembly;
    this.showErrors([]);
    setText(this.note, '');
    if (isAssembly) return this.editor.show('source.s', firmware.source, true);

    const present = files
      .filter((file) => this.textOf(file) !== undefined)
      .sort((a, b) => baseName(a).localeCompare(baseName(b)));
    this.fileList.replaceChildren(...present.map((file) => new Option(baseName(file), file)));
    this.fileList.hidden = present.length === 0;
    this.showFile(present.find((file) => baseName(file) === 'main.c') ?? present.at(0));
    if (present.length === 0)
      setText(
        this.note,
        `Drop its source files on the page to see them here: ${files.slice(0, 3).map(baseName).join(', ')}`,
      );
    this.chooseSteps();
  }

  /** Shows the firmware's source, and runs the firmware. */
  open(firmware: Firmware): void {
    if (firmware !== this.firmware && firmware.source !== undefined) this.show(firmware);
    this.run(firmware);
  }

  /** Whether the machine runs what the editor shows, so that the lines of the two agree. */
  private get isCurrent(): boolean {
    return this.loaded?.firmware.files === this.firmware?.files;
  }

  private textOf(file: string): string | undefined {
    return this.firmware?.sources?.get(baseName(file));
  }

  private chooseSteps(): void {
    const files = this.loaded?.firmware.source === undefined && this.byLine.checked ? (this.loaded?.files ?? []) : [];
    this.app.filesSteppedByLine = files.filter((file) => this.textOf(file) !== undefined);
  }

  private showFile(file: string | undefined): void {
    this.file = file;
    this.fileList.value = file ?? '';
    this.editor.show(file ?? '', (file && this.textOf(file)) ?? '', false);
    this.markBreakpoints();
    const line = this.app.chosenCall?.line;
    if (line && line.file === file) this.editor.markCurrent(line.line);
  }

  private showLine(line: SourceLine | undefined): void {
    if (!this.isCurrent) return;
    if (line && line.file !== this.file && this.textOf(line.file) !== undefined) this.showFile(line.file);
    const isShown = line?.file === this.file;
    this.editor.markCurrent(isShown ? line?.line : undefined);
    if (this.file === undefined) return;
    setText(
      this.note,
      isShown
        ? ''
        : line
          ? `This is ${baseName(line.file)}:${line.line}. Drop that file on the page to see it.`
          : 'This code has no source lines.',
    );
  }

  private markBreakpoints(): void {
    if (this.isCurrent)
      this.editor.breakpoints = this.breakpoints.flatMap(({ line }) =>
        line && line.file === this.file ? line.line : [],
      );
  }

  /** In edited text, a breakpoint is only a mark in the margin. It is set in the machine when the text is assembled. */
  private toggleBreakpoint(line: number): void {
    const { editor, file } = this;
    if (this.isCurrent) return void (file !== undefined && this.app.toggleBreakpoint({ file, line }));
    editor.breakpoints = editor.breakpoints.includes(line)
      ? editor.breakpoints.filter((other) => other !== line)
      : [...editor.breakpoints, line];
  }

  private edited(text: string): void {
    this.firmware = fromSource(this.firmware?.name ?? 'source.s', text, this.firmware?.probes);
    this.onEdit(this.firmware);
  }

  private async share(): Promise<void> {
    const { firmware, app } = this;
    const link = await linkTo({
      name: firmware?.name ?? 'source.s',
      source: firmware?.source ?? '',
      chip: app.chip,
      chipFile: app.chipFile,
    });
    // The clipboard is closed to a page that is not served securely, so the link is shown as well.
    const isCopied = await navigator.clipboard?.writeText(link).then(
      () => true,
      () => false,
    );
    const field = h('input', { value: link, readOnly: true, ariaLabel: 'Link' });
    this.note.replaceChildren(isCopied ? 'Copied:' : 'Copy this link:', field);
    field.select();
  }

  private run(firmware: Firmware): void {
    const isAssembly = firmware.source !== undefined;
    this.app.load(firmware, { breakAtLines: isAssembly ? this.editor.breakpoints : [] }).then(
      () => this.showErrors([]),
      (error) => (isAssembly ? this.showErrors(messageOf(error).split('\n')) : this.app.report(messageOf(error))),
    );
  }

  /** The assembler's messages begin with `file:line:column:`. The caret goes to the first. */
  private showErrors(messages: readonly string[]): void {
    const lines: number[] = [];
    const items = messages.map((message) => {
      const [, line, column, text] = /^.*?:(\d+):(\d+): (.*)/.exec(message) ?? [];
      if (text === undefined) return h('p', {}, message);
      lines.push(Number(line));
      const onclick = (): void => this.editor.goTo(Number(line), Number(column));
      return h('button', { onclick }, span('where', `Line ${line}`), ' ', text);
    });
    this.errors.replaceChildren(...items);
    this.editor.markErrors(lines);
    items[0]?.click();
  }
}
