import { createApp } from 'fstop-client';

const app = createApp({ host: 'https://images.example.com' });
const card = app.fetch('photos/beach.jpg').thumb('300x200#').encode('auto');

export const fluid = `<img src="${card.url()}" srcset="${card.srcset({ widths: [300, 600, 900] })}" sizes="50vw" alt="">`;
export const fixed = `<img src="${card.url()}" srcset="${card.srcset({ densities: [1, 2] })}" width="300" alt="">`;
