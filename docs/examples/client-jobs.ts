import { createApp } from 'fstop-client';

const app = createApp({ host: 'https://images.example.com' });

const beach = app.fetch('photos/beach.jpg');
export const avatar = beach.thumb('180x180#ne').greyscale().encode('webp').url();
export const hero = beach.thumb('1200x>').encode('auto', { quality: 75 }).url();
export const banner = app.generate('text', 'Sold out', { fontSize: 32, color: 'crimson', padding: '8 16' }).url();
