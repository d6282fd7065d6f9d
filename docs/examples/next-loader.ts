'use client';
import { createApp, nextLoader } from 'fstop/client';

export default nextLoader(createApp({ host: 'https://images.example.com' }));
