import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkSettings } from '../../../lib/settings/check.ts';
import { parseSettingsFile, readSettingsFile } from '../../../lib/settings/file.ts';
import { SettingsError } from '../../../lib/settings/problems.ts';
import { folderWith } from '../../support/cleanup.ts';
import { ROOT } from '../../support/cli.ts';

const parse = (content) => parseSettingsFile(Buffer.from(content), 'fstop.yml');
const CLEAN = `home_page_title: Café
rate_limit_enabled: true
rate_limit_limits:
  - value: 5
    unit: minute
    requests: 100
`;
const utf16 = (text) => Buffer.from(text, 'utf16le');

test("the project's own file says what the defaults are", () => {
  expect(readSettingsFile(`${ROOT}fstop.yml`)).toEqual(checkSettings({}));
});

test.each([
  ['a byte-order mark', `\ufeff${CLEAN}`],
  ['UTF-16', utf16(`\ufeff${CLEAN}`)],
  ['big-endian UTF-16', utf16(`\ufeff${CLEAN}`).swap16()],
  ['UTF-16 without a mark', utf16(CLEAN)],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['CR', CLEAN.replaceAll('\n', '\r')],
  ['quoted numbers and flags', CLEAN.replace(/\d+|true/g, '"$&"')],
  ['Minutes and Yes', CLEAN.replace('minute', 'Minutes').replace('true', 'Yes')],
])('a file with %s reads like a clean one', (_, content) => {
  expect(parse(content)).toEqual(parse(CLEAN));
});

test.each([
  [CLEAN.replace('minute', 'fortnight'), "fstop.yml:5: rate_limit_limits[0].unit is 'fortnight'"],
  [CLEAN.replace('requests', 'request'), 'fstop.yml:6: rate_limit_limits[0].request is not known'],
  [CLEAN.replace('    unit', '\tunit'), 'fstop.yml:5: This is not valid YAML'],
  [`${CLEAN}rate_limit_enabled: false`, 'fstop.yml:7: This is not valid YAML'],
  [CLEAN.replace(': true', ':\u00a0true'), 'fstop.yml:2: This line has a no-break space'],
  [CLEAN.replace('    unit', '\u00a0   unit'), 'fstop.yml:5: This line has a no-break space'],
  [Buffer.from(CLEAN, 'latin1'), 'fstop.yml:1: This line is not UTF-8'],
  [`${CLEAN}whitelist_domains:\n  - *.example.com`, "fstop.yml:8: YAML needs quotes around '*.example.com'"],
  [`${CLEAN}default_options:\n  background: #ff0000\n  width: 5`, "fstop.yml:8: YAML needs quotes around '#ff0000'"],
])('mistake %# is refused with its line', (content, message) => {
  expect(() => parse(content)).toThrow(message);
});

test('a value that looks like a number is read as it is written', () => {
  const { settings } = parse(`
default_options: { blur: 0x6, background: 001122, text: 1.10, width: 0 }
rate_limit_instance_id: 007
header_cache_days: 0.50
max_steps: 08
app_domain: # a comment
`);
  expect(settings.default_options).toEqual({ blur: '0x6', background: '001122', text: '1.10', width: '0' });
  expect(settings).toMatchObject({ rate_limit_instance_id: '007', header_cache_days: 0.5, max_steps: 8 });
});

test('a file that is missing is an error only where it was named', () => {
  expect(() => readSettingsFile('nowhere.yml')).toThrow('nowhere.yml: The settings cannot be read (ENOENT).');
});

test("a file in Flyimg's manner loads, with one notice for all that has no meaning here", () => {
  const { settings, secrets, notices } = parse(`
application_name: Pictures
debug: false
security_key: ""
security_iv: ""
restricted_domains: false
whitelist_domains: [a.example.com]
storage_system: local
aws_s3: { access_id: "", secret_key: "", region: eu-west-1, bucket_name: "" }
rate_limit_storage: redis
rate_limit_redis: { host: redis, port: 6379 }
rate_limit_requests_per_minute: 100
header_extra_options: ["User-Agent: Mozilla/5.0 (X11)"]
options_separator: ","
options_keys: { moz: mozjpeg, q: quality, th: thread, breite: width }
default_options:
  quality: 90
  width: null
  gravity: Center
  sampling-factor: 1x1
  time: "00:00:01"
  thread: 1
`);
  expect(settings).toMatchObject({
    restricted_domains: false,
    rate_limit_limits: [{ seconds: 60, requests: 100 }],
    options_keys: { breite: 'width' },
    default_options: { quality: '90' },
  });
  expect(secrets.security_key).toBeUndefined();
  expect(notices).toEqual([
    expect.stringContaining('whitelist_domains has no effect'),
    expect.stringMatching(/application_name.*rate_limit_redis.*default_options\.thread/),
  ]);
});

test('a damaged file reads, or is refused with its name', async () => {
  const pieces = fc.constantFrom(...'\n\t :-[]{}&*!|>"\'#,?%\0', '&a ', '*a', '<<: ', '---\n', '!!binary ', '!!set ');
  const isSound = (changes) => {
    try {
      parse(changes.reduce((text, [at, piece]) => text.slice(0, at) + piece + text.slice(at), CLEAN));
    } catch (error) {
      expect(error).toBeInstanceOf(SettingsError);
      expect(error.message).toMatch(/^fstop\.yml/);
    }
  };
  await fc.assert(fc.property(fc.array(fc.tuple(fc.nat(CLEAN.length), pieces)), isSound), { numRuns: 1000 });
});

test.each([
  ['refers to itself', 'trusted_proxies: &a [*a]'],
  ['nests deeply', `presets: ${'['.repeat(20_000)}`],
  [
    'multiplies by aliases',
    Array.from({ length: 30 }, (_, n) => `k${n}: &k${n} [${n ? `*k${n - 1}, `.repeat(9) : 1}]`).join('\n'),
  ],
])('a file that %s is refused', (_, content) => {
  expect(() => parse(content)).toThrow(SettingsError);
});

test('a file with a nearly right name is pointed out', () => {
  const before = process.cwd();
  process.chdir(folderWith({ 'fstop.yaml': 'signing_secret: a' }));
  const { notices } = readSettingsFile();
  process.chdir(before);
  expect(notices).toEqual(['fstop.yaml is not read. Rename it to fstop.yml.']);
});
