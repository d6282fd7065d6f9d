import { createHandler } from 'fstop/server';

async function answer(request) {
  // On the first request, so not during the build, and once however often this file is reloaded.
  globalThis.images ??= createHandler({ originals: 'public', basePath: '/img' });
  // Next.js does not tell the connection's address. Your proxy puts the viewer's at the end of this header.
  const ip = request.headers.get('x-forwarded-for')?.split(',').at(-1);
  return (await globalThis.images).fetch(request, { ip });
}

export { answer as GET, answer as HEAD, answer as OPTIONS, answer as POST };
