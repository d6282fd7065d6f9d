'use client';
import { createApp, nextLoader } from 'fstop-client';
import Image from 'next/image';
import { Gallery } from '../gallery.jsx';

const app = createApp({ host: process.env.NEXT_PUBLIC_FSTOP_HOST });
const loader = nextLoader(app, { site: process.env.NEXT_PUBLIC_SITE });

export default function Page() {
  return <Gallery Image={Image} loader={loader} />;
}
