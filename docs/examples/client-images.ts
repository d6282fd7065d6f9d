import { createApp } from 'fstop-client';

const app = createApp({ host: 'https://images.example.com' });

export const avatar = app.image('photos/beach.jpg', { width: 96, height: 96, smartCrop: true }).url();

const hero = app.image('photos/beach.jpg', { width: 1200, aspectRatio: '3:1', focalY: 0.3 });
export const sharp = hero.url();
export const blurred = hero.with({ blur: 8, quality: 50 }).url();
