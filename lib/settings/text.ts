import { located } from './problems.ts';

/** Characters that look like something that YAML knows, but that it takes for letters. */
const LOOKALIKES: [RegExp, string][] = [
  [/^[^#]*[\0\uFFFD]/, 'This line is not UTF-8 or UTF-16 text. Save the file as UTF-8.'],
  [/^[ -]*([\w-]+: *)?\u00a0/, 'This line has a no-break space. Type an ordinary one.'],
  [/[\u0085\u2028\u2029]/, 'This line has a line break that YAML does not know. Type an ordinary one.'],
];

/** A settings file's text, from any of the ways in which editors save it. */
export function decodeText(bytes: Buffer, file: string): string {
  const [first, second] = bytes;
  const isLittle = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const isBig = (first === 0xfe && second === 0xff) || first === 0;
  const text = new TextDecoder(isLittle ? 'utf-16le' : isBig ? 'utf-16be' : 'utf-8')
    .decode(bytes)
    .replace(/\r\n?/g, '\n');
  for (const [pattern, message] of LOOKALIKES) {
    const index = text.split('\n').findIndex((line) => pattern.test(line));
    if (index >= 0) throw located(file, [{ line: index + 1, message }]);
  }
  return text;
}
