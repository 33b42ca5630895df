/** Something the user supplied is wrong: a file, an option or an argument. The message is meant to be shown as it is. */
export class InputError extends Error {
  override readonly name: string = 'InputError';
}
