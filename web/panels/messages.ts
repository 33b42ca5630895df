import type { App } from '../app.js';
import { div, span } from '../dom.js';
import { grouped, hex } from '../format.js';
import type { Tab } from './tabs.js';

export function messagesTab(app: App): Tab {
  const list = div('messages');
  const count = span('count');
  const none = div(
    'empty',
    'Nothing so far. Resets, and whatever the manual forbids or fr80 does not model, are noted here.',
  );

  app.on('loaded', () => list.replaceChildren());
  app.on('frame', ({ messages }) => {
    for (const { kind, text, seconds, pc, location = hex(pc) } of messages) {
      const when = span('dim', ` at ${location}, ${grouped(seconds, 6)} s`);
      list.append(div('', span(`kind ${kind}`, kind.replace('-', ' ')), ' ', text, when));
    }
    none.hidden = list.childElementCount > 0;
    count.textContent = none.hidden ? String(list.childElementCount) : '';
  });
  return { title: ['Messages', count], tools: [], body: div('scrolls', list, none) };
}
