// Never run: the type checker is the test.
import { type App, createApp, type FstopImage, type ImageOptions, type Job, nextLoader } from 'fstop/client';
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

// @ts-expect-error: no such option
plain.image('a', { smartcrop: true });
// @ts-expect-error: the long name, not the key
plain.image('a').with({ w: 400 });
// @ts-expect-error: a flag
plain.image('a', { faceBlur: 1 });
// @ts-expect-error: a number
plain.image('a', { focalX: 'left' });
// @ts-expect-error: no such gravity
plain.image('a', { watermarkGravity: 'up' });
// @ts-expect-error: no such format
plain.image('a', { output: 'pdf' });
// @ts-expect-error: no such option
plain.image('a').attributes({ size: '50vw' });

const options: ImageOptions = { aspectRatio: '16:9', gravity: 'SouthEast', blur: 5, background: 'red', preset: null };
export const image: FstopImage<'pdf' | 'sepia'> = extended.image('a', options).with({ output: 'pdf' });
export const job: Job = extended.fetch('a').process('sepia', 1).encode('pdf', { paper: 'a4' });
export const loader = nextLoader(extended);
export const asApp = (app: ServerApp): App => app;
export const bytes = (app: ServerApp): Promise<Buffer> => app.fetch('a').flip().encode('pdf').toBuffer();

export const extension: Extension = (fstop) => {
  // @ts-expect-error: no such parameter
  fstop.route('/a/:size/*uid', ({ uid, size, other }) => plain.fetch(uid + other).thumb(size));
};
