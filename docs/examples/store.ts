import { openApp, ValidationError } from 'fstop/server';

// A folder, or s3://bucket/prefix.
const app = await openApp({ originals: process.env.ORIGINALS ?? 'images', host: 'https://images.example.com' });

export async function POST(request: Request): Promise<Response> {
  const file = (await request.formData()).get('avatar');
  if (!(file instanceof File)) return Response.json({ errors: ['Choose a file.'] }, { status: 400 });
  try {
    const { uid, width, height } = await app.store(file, {
      validate: { maxSize: 10_000_000, formats: ['jpeg', 'png', 'heic'], minWidth: 200, minHeight: 200 },
      process: (job) => job.thumb('2000x2000>').encode('jpg', { quality: 80 }),
    });
    return Response.json({ uid, width, height, url: app.fetch(uid).thumb('100x100#').url() });
  } catch (error) {
    if (!(error instanceof ValidationError)) throw error;
    return Response.json({ errors: error.failures.map(({ message }) => message) }, { status: 422 });
  }
}
