import { createCipheriv, createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { pixelsOf, positions } from '../../../support/pictures.ts';
import { startFstop } from '../../../support/server.ts';

const photo = await positions().jpeg().toBuffer();
const files = { 'a.jpg': photo, 'a b+c/ø%.jpg': photo };
const open = await startFstop({}, { files });
const sizeOf = async ({ body }) => (await pixelsOf(body)).size;

test('a key with awkward characters is found', async () => {
  expect(await sizeOf(await open.get('/upload/w_30/a%20b+c/%C3%B8%25.jpg?cache=1'))).toBe('30x20');
});

describe('POST', () => {
  async function post(body, server = open) {
    const prepared = new Response(body);
    const type = typeof body === 'string' ? 'application/json' : prepared.headers.get('content-type');
    const headers = { 'content-type': type ?? 'application/octet-stream' };
    return server.get('/upload/w_30', { method: 'POST', headers, body: Buffer.from(await prepared.arrayBuffer()) });
  }
  function form(field) {
    const data = new FormData();
    data.set(field, new Blob([photo]), 'a.jpg');
    return data;
  }

  test.each([
    ['raw bytes', photo],
    ['a form', form('file')],
    ['base64', JSON.stringify({ base64: photo.toString('base64') })],
    ['a data URI', JSON.stringify({ dataUri: `data:image/jpeg;base64,${photo.toString('base64')}` })],
    [
      'a data URI beside an empty base64',
      JSON.stringify({ base64: '', dataUri: `data:;base64,${photo.toString('base64')}` }),
    ],
  ])('takes %s', async (_, body) => {
    const reply = await post(body);
    expect([await sizeOf(reply), reply.headers['cache-control']]).toEqual(['30x20', 'no-store']);
  });

  test.each([
    [Buffer.alloc(0), 'holds no picture'],
    [form('other'), "field 'file'"],
    ['{"base64": 5}', 'base64 or dataUri'],
    ['{"base64": "<>"}', 'not in base64'],
    ['['.repeat(100_000), 'not JSON'],
  ])('says what is wrong with body %#', async (body, message) => {
    const reply = await post(body);
    expect([reply.status, reply.json().message]).toEqual([400, expect.stringContaining(message)]);
  });

  test("ends at Lambda's limit, and can be switched off", async () => {
    expect((await post(Buffer.alloc(5e6))).status).toBe(413);
    expect((await post(photo, await startFstop({ allow_post: false }))).status).toBe(405);
  });
});

describe('encrypted URLs', async () => {
  const { get } = await startFstop({ security_key: 'key', security_iv: 'iv' }, { files });
  const hex = (text) => createHash('sha256').update(text).digest('hex');
  function encrypted(text, key = 'key') {
    const cipher = createCipheriv('aes-256-cbc', hex(key).slice(0, 32), hex('iv').slice(0, 16));
    return Buffer.concat([cipher.update(text), cipher.final()]);
  }
  const pathOf = (bytes) => `/upload/${btoa(bytes.toString('base64'))}`;

  test('are served without naming their source', async () => {
    const reply = await get(pathOf(encrypted('w_30/a.jpg')));
    expect(await sizeOf(reply)).toBe('30x20');
    expect(reply.headers['content-disposition']).toBe('inline');
    expect(String((await get(pathOf(encrypted('w_30/private.jpg')))).body)).not.toContain('private');
  });

  test('fail in one way, whatever is wrong', async () => {
    const badPadding = encrypted('w_30/a.jpg').map((byte, at) => (at === 15 ? byte ^ 1 : byte));
    const wrong = [encrypted('w_30/a.jpg', 'other'), badPadding, encrypted('w_x/a.jpg'), encrypted('w_1/http://a.b/c')];
    const replies = await Promise.all(
      [...wrong.map(pathOf), '/upload/w_30/a.jpg', '/info/a.jpg'].map((path) => get(path)),
    );
    expect(new Set(replies.map(({ status, body }) => `${status} ${body}`)).size).toBe(1);
    expect(replies[0].status).toBe(400);
  });
});
