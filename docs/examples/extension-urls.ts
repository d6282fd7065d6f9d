import { createApp } from 'fstop/client';

const app = createApp({
  host: 'https://images.example.com',
  extension: { formats: ['pdf', 'png'], processors: ['brighten'], generators: ['dot'] },
});

export const pdf = app.fetch('photos/beach.jpg').process('brighten', 1.2).encode('pdf', { quality: 90 }).url();
export const dot = app.generate('dot').encode('png', 'palette').url();
export const greeting = app.url(`/text/${encodeURIComponent('Hello, world?')}`);
