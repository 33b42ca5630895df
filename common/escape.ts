const encoder = new TextEncoder();

/** Escapes control and other invisible characters as a string literal would, so a terminal shows them as text. */
export function escapeInvisible(text: string): string {
  return text.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, (character) =>
    character < '\x80'
      ? octalEscape(character.charCodeAt(0))
      : Array.from(encoder.encode(character), octalEscape).join(''),
  );
}

function octalEscape(byte: number): string {
  return `\\${byte.toString(8).padStart(3, '0')}`;
}
