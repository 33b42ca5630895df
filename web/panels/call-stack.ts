import type { App } from '../app.js';
import { div, h, span } from '../dom.js';
import { hex, lineText } from '../format.js';
import type { Tab } from './tabs.js';

export function callStackTab(app: App): Tab {
  const body = div('scrolls calls');
  const whileRunning = div('empty', 'Pause to see the calls that led to the PC.');
  app.on(
    'frame',
    ({ status }) => status.state === 'running' && !whileRunning.isConnected && body.replaceChildren(whileRunning),
  );
  app.on('stopped', ({ calls }) => {
    const rows = calls.map(({ address, name = hex(address), line, isInlined, vector }, index) => {
      const link = h(
        'button',
        { className: 'link', onclick: () => (app.chooseCall(index), app.reveal(address)) },
        name,
      );
      const notes = [line && lineText(line), isInlined && 'inlined', vector !== undefined && `vector ${vector}`];
      return div('', span('address', hex(address)), link, span('dim', notes.filter(Boolean).join(', ')));
    });
    body.replaceChildren(...rows);
  });
  app.on('call-chosen', (_, chosen) =>
    [...body.children].forEach((row, index) => row.classList.toggle('chosen', index === chosen)),
  );
  return { title: ['Calls'], tools: [], body };
}
