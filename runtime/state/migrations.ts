// How the state in an older snapshot becomes today's.
//
// A new register, alarm or `block.state`, or a new field in one, needs nothing here: a snapshot that lacks it gives it its
// reset value. A part or field that is renamed, reshaped or removed needs a migration at the end of the list, which
// raises the format's version. Give each version a fixture in test/fixtures/snapshots/, and never rewrite an old one.

/** Changes the parts of a snapshot's state in place, from one version of the format to the next. */
export type Migration = (state: Record<string, unknown>) => void;

/** The first turns version 1 into version 2, and so on. */
export const MIGRATIONS: readonly Migration[] = [];
