// Tells each I2C channel what its pins are joined to.
import type { SerialChannel } from '../../peripherals/serial/channel.js';
import type { Board } from '../../runtime/pins/board.js';
import type { Pad } from '../../runtime/pins/pad.js';

function isShared({ net, driven }: Pad): boolean {
  return net.pads.length > 1 || driven !== null;
}

/** Returns a function that gives the pad on which an output of a channel comes out, if there is one. */
function padFinder(board: Board, signal: string): () => Pad | undefined {
  const carries = (pad: Pad | undefined): boolean => pad?.peripheral?.signal.name === signal && !pad.inputCut;
  let found: Pad | undefined;
  return () => {
    if (carries(found)) return found;
    for (found of board.pads.values()) if (carries(found)) return found;
    return undefined;
  };
}

export function wireI2cPins(channels: readonly SerialChannel[], board: Board): void {
  const byOutput = new Map<string | undefined, SerialChannel>();
  for (const channel of channels) {
    if (!channel.i2c) continue;
    const outputs = [`SCK${channel.number}`, `SOUT${channel.number}`];
    for (const output of outputs) byOutput.set(output, channel);
    const [findScl, findSda] = outputs.map((output) => padFinder(board, output));
    channel.i2c.describePins = () => {
      const scl = findScl();
      const sda = scl && findSda();
      if (!scl || !sda) return { routed: false, shared: false, pulledUp: false };
      return { routed: true, shared: isShared(scl) || isShared(sda), pulledUp: scl.pullUp || sda.pullUp };
    };
  }
  // A master follows its pins only while they are shared, so it has to hear when they come to be.
  board.changed.add(({ pads }) => {
    for (const pad of pads) byOutput.get(pad.peripheral?.signal.name)?.i2c?.pinsChanged();
  });
}
