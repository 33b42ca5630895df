import type { App } from '../app.js';
import { h, onKeys } from '../dom.js';
import { messageOf } from '../format.js';

export interface Edit {
  readonly label: string;
  /** What the field starts with. */
  readonly text: string;
  /** Applies the edit. If the promise rejects, the field stays open and shows the error. */
  commit(text: string): Promise<unknown>;
}

/** Opens a field over an element. Enter commits it; Escape, or leaving it, does not. */
export function editOver(app: App, element: HTMLElement, { label, text, commit }: Edit): void {
  const { left, top, width } = element.getBoundingClientRect();
  const input = h('input', {
    className: 'value-editor',
    ariaLabel: label,
    value: text,
    spellcheck: false,
    autocapitalize: 'off',
  });
  Object.assign(input.style, {
    left: `${left + scrollX - 5}px`,
    top: `${top + scrollY - 4}px`,
    width: `${Math.max(width, 30) + 14}px`,
  });
  const returnTo = document.activeElement;
  function close(): void {
    input.onblur = null;
    input.remove();
  }
  function leave(): void {
    close();
    if (returnTo instanceof HTMLElement) returnTo.focus();
    app.refresh();
  }
  function refuse(error: unknown): void {
    input.setCustomValidity(messageOf(error));
    input.reportValidity();
  }
  input.oninput = () => input.setCustomValidity('');
  input.onblur = close;
  onKeys(input, { Enter: () => void commit(input.value.trim()).then(leave, refuse), Escape: leave });
  document.body.append(input);
  input.focus();
  input.select();
}

/** Lets a click or Enter edit the value that an element shows. */
export function makeEditable(app: App, element: HTMLElement, describe: () => Edit): void {
  const edit = (): void => editOver(app, element, describe());
  Object.assign(element, { tabIndex: 0, onclick: edit }).classList.add('editable');
  onKeys(element, { Enter: edit });
}
