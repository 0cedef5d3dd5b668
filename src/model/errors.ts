/** A fault in the user's files or options. Its message names the cause and the place; the command exits with 2. */
export class InputError extends Error {
  override readonly name = 'InputError';
}
