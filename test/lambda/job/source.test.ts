import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { FstopError } from '../../../lambda/errors.ts';
import { parseSource, parseSourceInUrl, sourceLabel, sourceText } from '../../../lambda/job/source.ts';

test.each([
  ['a/b%20c+d.jpg', 'v=1', 'a/b c+d.jpg'],
  ['100%25.jpg', '', '100%.jpg'],
  ['s3://bucket/a%20b.jpg', '', 's3://bucket/a b.jpg'],
  ['https://example.com/a%20b%2Fc.jpg', 'x=1&y=%26', 'https://example.com/a%20b%2Fc.jpg?x=1&y=%26'],
  ['https:/example.com/a.jpg', '', 'https://example.com/a.jpg'],
  ['https%3A%2F%2Fexample.com%2Fa.jpg%3Fx%3D1', '', 'https://example.com/a.jpg?x=1'],
  ['HTTPS://EXAMPLE.com.:443/x/../%61.jpg', '', 'https://example.com/a.jpg'],
  ['http://0x7f.1/a', '', 'http://127.0.0.1/a'],
])('%s with the query "%s" is %s', (path, query, meant) => {
  expect(sourceText(parseSourceInUrl(path, query))).toBe(meant);
});

test.each([
  ['../a', 'bad_source'],
  ['a/%2e%2e/b', 'bad_source'],
  ['a%5C..%5Cb', 'bad_source'],
  ['a%00', 'bad_source'],
  ['%ff', 'bad_request'],
  ['s3://bucket', 'bad_source'],
  ['http://', 'bad_source'],
  ['http://./a', 'bad_source'],
  ['http://example.com../a', 'bad_source'],
  ['file:///etc/passwd', 'source_not_allowed'],
  ['https://user:password@example.com/', 'source_not_allowed'],
])('%s is refused', (path, code) => {
  expect(() => parseSourceInUrl(path, '')).toThrow(expect.objectContaining({ code }));
});

test('any text is refused, or is a source that stays the same when read again and holds no way up', async () => {
  const parts = [
    'http://',
    's3://',
    'a',
    'b.c',
    '/',
    '\\',
    '.',
    '..',
    '%2e',
    '%2f',
    '%25',
    '%',
    '?',
    '#',
    '@',
    ':',
    ' ',
  ];
  const texts = fc.array(fc.oneof(fc.constantFrom(...parts), fc.string({ unit: 'binary', maxLength: 1 })));
  const check = (pieces) => {
    try {
      const source = parseSourceInUrl(pieces.join(''), '');
      if (source.type === 'url') expect(parseSource(source.url)).toEqual(source);
      else expect(source.key.split(/[/\\]/)).not.toContain('..');
    } catch (error) {
      if (!(error instanceof FstopError)) throw error;
    }
  };
  await fc.assert(fc.property(texts, check), { numRuns: 5000 });
});

test("a label leaves out the query, which may be another service's signature", () => {
  expect(sourceLabel(parseSource('https://example.com/a?X-Amz-Signature=1'))).toBe('https://example.com/a');
});
