// Never run: the type checker is the test.
import { type App, createApp, type Job, nextLoader } from 'fstop/client';
import type { Extension, ServerApp } from 'fstop/server';

const plain = createApp();
const extended = createApp({ extension: { formats: ['pdf'], processors: ['sepia'] } });

// @ts-expect-error: no such format
plain.fetch('a').encode('pdf');
// @ts-expect-error: no such option
plain.fetch('a').encode('jpg', { qualty: 1 });
// @ts-expect-error: no such generator
plain.generate('txet', 'a');
// @ts-expect-error: no such processor
extended.fetch('a').flip().process('serpia');
// @ts-expect-error: widths or densities, not both
plain.fetch('a').srcset({ widths: [1], densities: [1] });

export const job: Job = extended.fetch('a').process('sepia', 1).encode('pdf', { paper: 'a4' });
export const loader = nextLoader(extended);
export const asApp = (app: ServerApp): App => app;
export const bytes = (app: ServerApp): Promise<Buffer> => app.fetch('a').flip().encode('pdf').toBuffer();

export const extension: Extension = (fstop) => {
  // @ts-expect-error: no such parameter
  fstop.route('/a/:size/*uid', ({ uid, size, other }) => plain.fetch(uid + other).thumb(size));
};
