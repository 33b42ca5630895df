import { App } from './app.js';
import { h } from './dom.js';
import { boardPanel } from './panels/board.js';
import { callStackTab } from './panels/call-stack.js';
import { cpuPanel } from './panels/cpu.js';
import { disassemblyPanel } from './panels/disassembly.js';
import { FirmwarePicker } from './panels/firmware-picker.js';
import { memoryTab } from './panels/memory.js';
import { messagesTab } from './panels/messages.js';
import { peripheralsTab } from './panels/peripherals.js';
import { symbolList } from './panels/place-input.js';
import { profileTab } from './panels/profile.js';
import { SourcePanel } from './panels/source.js';
import { problemBanner, statusBar } from './panels/status.js';
import { tabbedPanel } from './panels/tabs.js';
import { terminalPanel } from './panels/terminal.js';
import { toolbar } from './panels/toolbar.js';
import { variablesTab } from './panels/variables.js';
import { waveformPanel } from './panels/waveform.js';

const ABOUT =
  "An emulator of Fujitsu's MB91660 microcontrollers (FR80 CPU), with a debugger that also runs backwards. " +
  'Try an example, write some assembly, or drop in an ELF file with its C sources. Nothing leaves your browser.';

const app = new App();
const source = new SourcePanel(app);
const picker = new FirmwarePicker(app, source);

document.body.append(
  toolbar(app, picker.element),
  h('p', { className: 'about' }, ABOUT),
  problemBanner(app),
  h(
    'main',
    {},
    source.element,
    disassemblyPanel(app),
    cpuPanel(app),
    tabbedPanel(app, [
      peripheralsTab(app),
      memoryTab(app),
      { ...variablesTab(app), isFallback: true },
      callStackTab(app),
      profileTab(app),
      messagesTab(app),
    ]),
    terminalPanel(app),
    boardPanel(app),
    waveformPanel(app),
  ),
  statusBar(app),
  symbolList(app),
);
void picker.start();
