import type { OriginalStore } from '../../lambda/sources/originals.ts';
import { type Listener, listen } from './listen.ts';
import { openSite, type SiteOptions } from './site.ts';

export interface ServerOptions extends Omit<SiteOptions, 'originals' | 'listsOriginals'> {
  /** The originals: a folder, or `s3://bucket/prefix`. */
  images: string;
  host?: string;
  port?: number;
}

export interface LocalServer extends Listener {
  originals: OriginalStore;
  /** Resolves when the background has nothing left to do. */
  idle(): Promise<void>;
}

/** A site on a port of its own, with the playground unless the settings turn that off. */
export async function startServer(options: ServerOptions): Promise<LocalServer> {
  const { configuration, images, host = '127.0.0.1', port = 0, ...rest } = options;
  const settings = { ...configuration.settings, demo_page_enabled: configuration.settings.demo_page_enabled ?? true };
  const site = await openSite({
    ...rest,
    configuration: { ...configuration, settings },
    originals: images,
    listsOriginals: true,
  });
  const listener = await listen(site.serve, host, port).catch(async (error: unknown) => {
    await site.close();
    throw error;
  });
  const { url } = listener;
  await site.announce(url);
  return { url, originals: site.originals, idle: site.idle, close: () => listener.close().then(site.close) };
}
