import { FitAddon } from '@xterm/addon-fit';
import { Terminal } from '@xterm/xterm';
import type { App } from '../app.js';
import { div, panel, select } from '../dom.js';

const CHANNELS = 12;
const HYPERLINK = 8;
const FULL_RESET = '\x1bc';

function createTerminal(): Terminal {
  const style = getComputedStyle(document.documentElement);
  const [fontFamily, background, foreground, green] = ['--mono', '--well', '--text', '--green'].map((name) =>
    style.getPropertyValue(name),
  );
  const terminal = new Terminal({
    fontFamily,
    fontSize: 13,
    lineHeight: 1.2,
    convertEol: true,
    scrollback: 5000,
    theme: { background, foreground, cursor: green, green, brightGreen: green },
  });
  // Firmware may colour its text, but not make links of it.
  terminal.parser.registerOscHandler(HYPERLINK, () => true);
  // Tab and the function keys stay the page's, so that the keyboard is never trapped here. Ctrl+I sends a tab.
  terminal.attachCustomKeyEventHandler(({ key }) => !/^(Tab|F\d+)$/.test(key));
  return terminal;
}

export function terminalPanel(app: App): HTMLElement {
  const terminal = createTerminal();
  const fit = new FitAddon();
  terminal.loadAddon(fit);
  const screen = div('screen');
  // The terminal measures its font when it is opened, so it is opened only once its element is on the page.
  new ResizeObserver(() => {
    if (!terminal.element) terminal.open(screen);
    fit.fit();
  }).observe(screen);

  const choose = (): void => app.tell((emulator) => emulator.chooseChannel(channels.selectedIndex));
  const options = Array.from({ length: CHANNELS }, (_, channel) => new Option(`Serial ${channel}`));
  const channels = select('Serial channel', choose, ...options);

  terminal.onData((text) => app.tell((emulator) => emulator.type(text)));
  app.on('loaded', ({ chip }) => {
    terminal.write(FULL_RESET);
    channels.hidden = chip === 'flat';
    choose();
  });
  app.on('frame', ({ output }) => output.length > 0 && new Promise<void>((done) => terminal.write(output, done)));
  return panel('Terminal', [channels], div('terminal-well', screen));
}
