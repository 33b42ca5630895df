import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { EditorState, RangeSet, StateEffect, StateField, type Extension, type RangeValue } from '@codemirror/state';
import { Decoration, EditorView, gutterLineClass, GutterMarker, keymap, lineNumbers } from '@codemirror/view';
import { div } from '../dom.js';
import { isAssembly, languageOf } from './editor-languages.js';

export interface EditorListener {
  onEdit(text: string): void;
  onToggleBreakpoint(line: number): void;
  onRun(): void;
}

class BreakpointMarker extends GutterMarker {
  override elementClass = 'has-breakpoint';
}

/** Some lines that have a mark. The marks move with their lines as the text is edited. */
class MarkedLines<Mark extends RangeValue> {
  readonly field: StateField<RangeSet<Mark>>;
  private readonly replace = StateEffect.define<RangeSet<Mark>>();

  constructor(
    private readonly mark: Mark,
    show: (field: StateField<RangeSet<Mark>>) => Extension,
  ) {
    this.field = StateField.define({
      create: () => RangeSet.of<Mark>([]),
      update: (marks, { changes, effects }) =>
        effects.findLast((effect) => effect.is(this.replace))?.value ?? marks.map(changes),
      provide: show,
    });
  }

  get({ state }: EditorView): number[] {
    const lines = [];
    for (const cursor = state.field(this.field).iter(); cursor.value; cursor.next())
      lines.push(state.doc.lineAt(cursor.from).number);
    return lines;
  }

  set(view: EditorView, lines: readonly number[]): void {
    const { doc } = view.state;
    const marks = [...new Set(lines)]
      .filter((line) => line >= 1 && line <= doc.lines)
      .map((line) => this.mark.range(doc.line(line).from));
    view.dispatch({ effects: this.replace.of(RangeSet.of(marks, true)) });
  }
}

function linesOfClass(name: string): MarkedLines<Decoration> {
  return new MarkedLines(Decoration.line({ class: name }), (field) => EditorView.decorations.from(field));
}

/** Shows one source file, with its breakpoints, its errors and the line that the machine is at. Lines count from 1. */
export class Editor {
  readonly element = div('editor');
  private readonly view = new EditorView({ parent: this.element });
  private readonly errors = linesOfClass('wrong');
  private readonly current = linesOfClass('current');
  private readonly stops = new MarkedLines<GutterMarker>(new BreakpointMarker(), (field) =>
    gutterLineClass.from(field),
  );

  constructor(private readonly listener: EditorListener) {
    this.show('source.s', '', false);
  }

  get breakpoints(): number[] {
    return this.stops.get(this.view);
  }

  set breakpoints(lines: readonly number[]) {
    this.stops.set(this.view, lines);
  }

  show(name: string, text: string, isEditable: boolean): void {
    const { listener } = this;
    const toggleAt = ({ state }: EditorView, offset: number): true => (
      listener.onToggleBreakpoint(state.doc.lineAt(offset).number),
      true
    );
    const extensions = [
      [this.errors.field, this.current.field, this.stops.field, languageOf(name), history()],
      lineNumbers({ domEventHandlers: { click: (view, { from }) => toggleAt(view, from) } }),
      keymap.of([
        { key: 'Ctrl-Enter', run: () => (listener.onRun(), true) },
        { key: 'Meta-Enter', run: () => (listener.onRun(), true) },
        { key: 'Mod-b', run: (view) => toggleAt(view, view.state.selection.main.head) },
        ...defaultKeymap,
        ...historyKeymap,
      ]),
      EditorState.readOnly.of(!isEditable),
      EditorState.tabSize.of(8),
      EditorView.darkTheme.of(true),
      // A phone should not open its keyboard for text that cannot be changed.
      EditorView.contentAttributes.of({
        'aria-label': isAssembly(name) ? 'Assembly source' : 'C source',
        inputmode: isEditable ? 'text' : 'none',
      }),
      EditorView.updateListener.of(({ docChanged, state }) => docChanged && listener.onEdit(state.doc.toString())),
    ];
    this.view.setState(EditorState.create({ doc: text, extensions }));
    this.view.scrollDOM.scrollTo(0, 0);
  }

  markErrors(lines: readonly number[]): void {
    this.errors.set(this.view, lines);
  }

  /** Brings the line into view, without scrolling the page. */
  markCurrent(line: number | undefined): void {
    const { view } = this;
    this.current.set(view, line === undefined ? [] : [line]);
    if (line === undefined || line > view.state.doc.lines) return;
    const { top, bottom } = view.lineBlockAt(view.state.doc.line(line).from);
    const { scrollTop, clientHeight } = view.scrollDOM;
    if (top < scrollTop || bottom > scrollTop + 0.9 * clientHeight) view.scrollDOM.scrollTop = top - clientHeight / 3;
  }

  goTo(line: number, column: number): void {
    const { view } = this;
    const { from, to } = view.state.doc.line(Math.min(line, view.state.doc.lines));
    view.dispatch({ selection: { anchor: Math.min(from + column - 1, to) }, scrollIntoView: true });
    view.focus();
  }
}
