// Tells VS Code how to start `fr80 dap`. The debugger itself is in the fr80 package.
const { existsSync } = require('node:fs');
const { join } = require('node:path');
const vscode = require('vscode');

/**
 * @param {vscode.DebugSession} session
 * @returns {vscode.DebugAdapterExecutable}
 */
function createDebugAdapterDescriptor({ workspaceFolder }) {
  const cwd = workspaceFolder?.uri.fsPath;
  const installed = cwd && join(cwd, 'node_modules', 'fr80', 'dist', 'cli.cjs');
  const setting = vscode.workspace.getConfiguration('fr80', workspaceFolder).get('path');
  const command = setting || (installed && existsSync(installed) ? installed : 'fr80');
  if (command.endsWith('.cjs')) return new vscode.DebugAdapterExecutable('node', [command, 'dap'], { cwd });
  // On Windows, npm installs a command as a batch file, which only the shell can run.
  if (process.platform === 'win32')
    return new vscode.DebugAdapterExecutable('cmd', ['/d', '/c', command, 'dap'], { cwd });
  return new vscode.DebugAdapterExecutable(command, ['dap'], { cwd });
}

/** @param {vscode.ExtensionContext} context */
exports.activate = (context) => {
  context.subscriptions.push(
    vscode.debug.registerDebugAdapterDescriptorFactory('fr80', { createDebugAdapterDescriptor }),
  );
};
