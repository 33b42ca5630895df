import type { App } from '../app.js';
import { h, onKeys } from '../dom.js';
import type { Loaded } from '../emulator/frame.js';

export interface Tab {
  readonly title: (Node | string)[];
  readonly tools: HTMLElement[];
  readonly body: HTMLElement;
  /**
   * Whether the tab has nothing to show for this firmware. If such a tab is in front, the one marked `isFallback`
   * replaces it.
   */
  isEmptyFor?(loaded: Loaded): boolean;
  readonly isFallback?: boolean;
  /** Lets a tab ask for its data only while it is in front. */
  onShow?(shown: boolean): void;
}

export function tabbedPanel(app: App, tabs: readonly Tab[]): HTMLElement {
  const buttons = tabs.map(({ title, body }, index) => {
    const button = h('button', { role: 'tab', id: `tab-${index}`, onclick: () => show(index) }, ...title);
    Object.assign(body, { role: 'tabpanel', tabIndex: 0 }).setAttribute('aria-labelledby', button.id);
    const moveBy = (count: number): void => show((index + count + tabs.length) % tabs.length).focus();
    onKeys(button, { ArrowLeft: () => moveBy(-1), ArrowRight: () => moveBy(1) });
    return button;
  });

  function show(chosen: number): HTMLElement {
    tabs.forEach((tab, index) => {
      const shown = index === chosen;
      Object.assign(buttons[index], { ariaSelected: String(shown), tabIndex: shown ? 0 : -1 });
      for (const element of [tab.body, ...tab.tools]) element.hidden = !shown;
      tab.onShow?.(shown);
    });
    app.refresh();
    return buttons[chosen];
  }
  show(0);
  app.on('loaded', (loaded) => {
    if (tabs.some((tab) => !tab.body.hidden && tab.isEmptyFor?.(loaded))) show(tabs.findIndex((tab) => tab.isFallback));
  });

  const header = h('header', {}, h('div', { role: 'tablist' }, ...buttons), ...tabs.flatMap(({ tools }) => tools));
  const bodies = tabs.map(({ body }) => body);
  return h('section', { className: 'panel inspector-panel', ariaLabel: 'Inspector' }, header, ...bodies);
}
