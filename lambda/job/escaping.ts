import { FstopError, quote } from '../errors.ts';

/** Undoes percent-escapes once. A plus stays a plus, and so does a `%` that starts no escape. */
export function unescapeText(raw: string): string {
  try {
    return raw.replace(/(%[\da-f]{2})+/gi, decodeURIComponent);
  } catch {
    throw new FstopError('bad_request', `The escapes in ${quote(raw)} are not UTF-8.`);
  }
}

/** Undoes percent-escapes to one character a byte, so that it cannot fail and loses nothing. */
export function unescapeBytes(ascii: string): string {
  return ascii.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

/** Splits at the first separator; the second part is empty when there is none. */
export function splitOnce(text: string, separator: string): [string, string] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, ''] : [text.slice(0, at), text.slice(at + separator.length)];
}

export function toBase64Url(bytes: Uint8Array): string {
  const binary = Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');
  return btoa(binary).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}
