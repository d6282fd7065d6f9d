import { createApp } from 'fstop-client';

const app = createApp({ host: 'https://images.example.com', suffix: (job) => `/${job.name}` });
const job = app.fetch('photos/beach.jpg').thumb('400x').encode('webp');

// https://images.example.com/media/W1siZiIsInBob3Rvcy9…/beach.webp
export const shown = job.url();
// Browsers save this one, as "Plage d’été.webp".
export const saved = job.url({ disposition: 'attachment', name: 'Plage d’été.webp' });
// /media/W1siZiIsInBob3Rvcy9…
export const path = job.url({ host: null, suffix: null });
