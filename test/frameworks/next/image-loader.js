'use client';
import { createApp, nextLoader } from 'fstop-client';

export default nextLoader(createApp({ host: process.env.NEXT_PUBLIC_FSTOP_HOST }));
