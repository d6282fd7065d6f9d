import { createApp } from 'fstop/client';
import type { Extension } from 'fstop/server';
import { encodePdf } from './pdf.ts';

const app = createApp({ extension: { formats: ['pdf'] } });

const extension: Extension = (fstop) => {
  fstop.encoder('pdf', encodePdf);

  // Takes encode('png', 'palette') only. Every other PNG goes on to the built-in encoder.
  fstop.encoder('png', async (image, { args }) => {
    if (args[0] !== 'palette') return undefined;
    return { body: await image.png({ palette: true, colours: 16 }).toBuffer(), contentType: 'image/png' };
  });

  fstop.processor('brighten', (image, { args: [factor] }) => {
    if (typeof factor === 'number' && factor > 0 && factor <= 4) return image.modulate({ brightness: factor });
    throw fstop.badRequest('brighten takes a factor above 0 and up to 4.');
  });

  fstop.generator('dot', ({ sharp }) =>
    sharp(Buffer.from('<svg viewBox="0 0 64 64"><circle cx="32" cy="32" r="30" fill="teal"/></svg>')),
  );

  fstop.route('/beach', () => app.fetch('photos/beach.jpg').thumb('400x300#').encode('auto'), { signed: false });
  fstop.route('/text/:text', ({ text }) => app.generate('text', text, { fontSize: 24, padding: 8 }));
  fstop.route('/print/*uid', ({ uid }) => app.fetch(uid).thumb('595x842>').encode('pdf'));
};

export default extension;
