import { FstopError, quote } from '../errors.ts';

/** The extension's own message may hold anything, so it goes to the log only. */
export async function inExtension<T>(kind: string, name: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof FstopError) throw cause;
    // From the extension's own bundled copy of the client.
    const { name: type, code, message } = (cause ?? {}) as FstopError;
    if (type === 'FstopError') throw new FstopError(code, message);
    throw new FstopError('extension_failed', `The extension's ${kind} ${quote(name)} failed.`, { cause });
  }
}
