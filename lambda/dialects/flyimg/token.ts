import { createDecipheriv, createHash } from 'node:crypto';

const hexDigest = (text: string): string => createHash('sha256').update(text).digest('hex');

/**
 * The `<options>/<source>` in one of Flyimg's encrypted URLs; throws when there is none.
 * The scheme has no MAC. Tampering garbles a block, so anything but clean text is refused.
 */
export function decryptToken(token: string, key: string, iv: string): string {
  const inner = Buffer.from(token, 'base64').toString('latin1');
  if (!/^[\w+/-]+=*$/.test(token) || !/^[A-Za-z\d+/]+=*$/.test(inner)) throw new Error('not base64');
  const decipher = createDecipheriv('aes-256-cbc', hexDigest(key).slice(0, 32), hexDigest(iv).slice(0, 16));
  const bytes = Buffer.concat([decipher.update(inner, 'base64'), decipher.final()]);
  const text = new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  if (/\p{Cc}/u.test(text)) throw new Error('not text');
  return text;
}
