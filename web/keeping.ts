// Keeps edited source in the browser's storage, and puts it in links. Neither sends anything to a server.
import { CHIP_CHOICES, type ChipChoice, type ChipFileText } from './emulator/choices.js';

/** Version 1 of what is stored and shared. Later versions of the page must go on reading it. */
export interface Sketch {
  readonly name: string;
  readonly source: string;
  readonly chip: ChipChoice;
  readonly chipFile?: ChipFileText;
}

/** Each sketch has a key of its own, so that two tabs do not overwrite each other's. */
const SKETCH_KEY = 'fr80/1/sketch/';
const LAST_KEY = 'fr80/1/last';
const LINK_PREFIX = '#v1=';
/** Limits the size of a decompressed link, since a short one could unpack to gigabytes. */
const MOST_LINKED_CHARACTERS = 4_000_000;

function parseSketch(json: string): Sketch {
  const { name, source, chip, chipFile } = JSON.parse(json) as Partial<Sketch>;
  const isChipFile =
    chipFile === undefined || (typeof chipFile?.name === 'string' && typeof chipFile.text === 'string');
  if (typeof name !== 'string' || typeof source !== 'string' || !chip || !CHIP_CHOICES.includes(chip) || !isChipFile)
    throw new Error('it holds no source');
  return { name, source, chip, chipFile };
}

/** Storage may be turned off, full or damaged. The page works without it. */
function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** The stored sketches, by their titles in the list of firmware. */
export function keptSketches(): Map<string, Sketch> {
  const keys = attempt(() => Object.keys(localStorage).filter((key) => key.startsWith(SKETCH_KEY))) ?? [];
  return new Map(
    keys
      .sort()
      .flatMap((key) => attempt(() => [[key.slice(SKETCH_KEY.length), parseSketch(localStorage[key])] as const]) ?? []),
  );
}

/** Returns whether it was kept. */
export function keep(title: string, sketch: Sketch): boolean {
  return attempt(() => (localStorage.setItem(SKETCH_KEY + title, JSON.stringify(sketch)), true)) ?? false;
}

export function discard(title: string): void {
  attempt(() => localStorage.removeItem(SKETCH_KEY + title));
}

export function lastTitle(): string | undefined {
  return attempt(() => localStorage.getItem(LAST_KEY)) ?? undefined;
}

export function setLastTitle(title: string): void {
  attempt(() => localStorage.setItem(LAST_KEY, title));
}

/** The sketch goes after the `#`, as JSON that is deflated and then written in base64url. */
export async function linkTo(sketch: Sketch): Promise<string> {
  const packed = new Blob([JSON.stringify(sketch)]).stream().pipeThrough(new CompressionStream('deflate'));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
  return (
    location.href.split('#')[0] + LINK_PREFIX + base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')
  );
}

/** Undefined if the fragment is not a link of ours. Throws if it is one and cannot be read. */
export async function sketchIn(fragment: string): Promise<Sketch | undefined> {
  if (!/^#v\d+=/.test(fragment)) return undefined;
  if (!fragment.startsWith(LINK_PREFIX)) throw new Error('This link was made by a later version of the playground.');
  try {
    const bytes = Uint8Array.from(
      atob(fragment.slice(LINK_PREFIX.length).replaceAll('-', '+').replaceAll('_', '/')),
      (byte) => byte.charCodeAt(0),
    );
    const reader = new Blob([bytes])
      .stream()
      .pipeThrough(new DecompressionStream('deflate'))
      .pipeThrough(new TextDecoderStream())
      .getReader();
    let json = '';
    for (let part; json.length <= MOST_LINKED_CHARACTERS && !(part = await reader.read()).done;) json += part.value;
    return parseSketch(json);
  } catch (cause) {
    throw new Error('This link is damaged, or has been cut short.', { cause });
  }
}
