import { createHash } from 'node:crypto';
import { maxSourceBytes, type Settings } from '../config/settings.ts';
import { FstopError } from '../errors.ts';
import { sourceTooLarge } from '../sources/read.ts';

const badBody = (problem: string): FstopError => new FstopError('bad_request', `The request's body ${problem}.`);

async function fromForm(body: Response): Promise<Uint8Array> {
  const file = (await body.formData().catch(() => undefined))?.get('file');
  if (!(file instanceof Blob)) throw badBody("is not a multipart form with a file in the field 'file'");
  return new Uint8Array(await file.arrayBuffer());
}

async function fromJson(body: Response): Promise<Uint8Array> {
  const json = await body.json().catch(() => undefined);
  const given: unknown = json?.base64 || json?.dataUri;
  if (typeof given !== 'string') throw badBody('is not JSON with base64 or dataUri');
  const base64 = given.replace(/^data:[^,]*;base64,/i, '');
  if (/[^\w+/=\s-]/.test(base64)) throw badBody('holds a picture that is not in base64');
  return Buffer.from(base64, 'base64');
}

/** The picture in a POST: raw bytes, a multipart field `file`, or JSON. */
export async function postedPicture(
  request: { body?: Uint8Array; contentType?: string },
  settings: Settings,
): Promise<{ body: Uint8Array; digest: string }> {
  const { body: raw = new Uint8Array(), contentType = '' } = request;
  const reader = /^multipart\/form-data/i.test(contentType)
    ? fromForm
    : /^application\/json/i.test(contentType) && fromJson;
  const headers = { 'content-type': contentType.replace(/[^ -~]/g, '') };
  const body = reader ? await reader(new Response(raw as BodyInit, { headers })) : raw;
  if (!body.length) throw badBody('holds no picture');
  if (body.length > maxSourceBytes(settings)) throw sourceTooLarge(maxSourceBytes(settings), body.length);
  return { body, digest: createHash('sha256').update(body).digest('hex') };
}
