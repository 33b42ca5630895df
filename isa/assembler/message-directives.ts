// The directives that only say something, and those that mean nothing or are not supported here.
import type { Directive, Directives } from './assembly.js';
import { quote, SourceError } from './errors.js';
import { readText } from './literals.js';

/** These speak to a linker, a debugger or the printer of a listing. */
const IGNORED = `file ident loc loc_mark_labels line ln extern hidden internal protected func endfunc stabs stabn stabd
  version list nolist title sbttl psize eject`;

/** GNU's assembler has these. docs/assembler.md lists them. */
const UNSUPPORTED = `abort altmacro noaltmacro bundle_align_mode bundle_lock bundle_unlock dcb dcb.b dcb.w dcb.l ds ds.b ds.w
  ds.l gnu_attribute linkonce mri nop nops octa offset reloc string16 string32 string64 struct subsection symver tls_common
  weakref`;

function each(names: string, directive: (name: string) => Directive): Directives {
  return Object.fromEntries(names.split(/\s+/).map((name) => [`.${name}`, directive(`.${name}`)]));
}

function message(name: string, isError: boolean): Directive {
  return (cursor, assembly) => {
    const text = cursor.atEnd() ? name : `${name} ${quote(readText(cursor), 500)}`;
    if (isError) throw new SourceError(text, cursor.statement);
    assembly.warn(new SourceError(text, cursor.statement));
  };
}

export const MESSAGE_DIRECTIVES: Directives = {
  ...each(IGNORED, () => (cursor) => cursor.rest()),
  ...each(UNSUPPORTED, (name) => (cursor) => {
    throw new SourceError(`${name} is a GNU directive that this assembler does not have`, cursor.statement);
  }),
  ...each('error err', (name) => message(name, true)),
  ...each('warning print', (name) => message(name, false)),
  '.fail': (cursor, assembly) => {
    const value = assembly.readConstant(cursor);
    const failure = new SourceError(`.fail ${value}`, cursor.statement);
    // In GNU, 500 or more is only a warning.
    if (value < 500) throw failure;
    assembly.warn(failure);
  },
};
