import { tagOf } from '../job/key.ts';
import type { Notes } from './store.ts';

/** S3 sends each as a header, after `x-amz-meta-`. */
export const METADATA = { tag: 'cache-tag', notes: 'fstop' } as const;

/** S3 takes 2 KB of ASCII, which an original's key alone could fill. */
export function toMetadata(key: string, notes?: Notes): Record<string, string> {
  const json = notes && JSON.stringify({ ...notes, original: undefined });
  return { [METADATA.tag]: tagOf(key), ...(json && { [METADATA.notes]: Buffer.from(json).toString('base64url') }) };
}

export function notesFrom(value?: string): Notes | undefined {
  return value ? JSON.parse(Buffer.from(value, 'base64url').toString()) : undefined;
}
