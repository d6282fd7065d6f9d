'use client';
import { Image } from '@unpic/react';

const host = process.env.NEXT_PUBLIC_FSTOP_HOST;

export default function Page() {
  return <Image src={`${host}/photos/sandy%20beach.jpg`} cdn="imgix" width={400} height={300} alt="A beach" />;
}
