import { unescapeText } from '../../lambda/job/escaping.ts';
import type { App } from './app.ts';

/** A loader for next/image. Its `src` is an original's uid, written as a path, or a remote URL. */
export function nextLoader(app: App): (image: { src: string; width: number; quality?: number }) => string {
  return ({ src, width, quality }) => {
    const isRemote = /^(https?|s3):\/\//i.test(src);
    const source = isRemote ? app.fetchUrl(src) : app.fetch(unescapeText(src.replace(/^\/+|[?#].*/gs, '')));
    return source
      .thumb(`${width}x>`)
      .encode('auto', quality === undefined ? undefined : { quality })
      .url();
  };
}
