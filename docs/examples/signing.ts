import { createApp } from 'fstop/client';

const app = createApp({ host: 'https://images.example.com', secret: process.env.FSTOP_SIGNING_SECRET });

export const lasting = app.fetch('photos/beach.jpg').thumb('400x').url();
export const forAnHour = app.fetch('photos/beach.jpg').thumb('400x').url({ expires: 3600 });
export const withOptions = app.url(`/upload/w_400,q_70/${encodeURIComponent('photos/beach.jpg')}`);
