import Image from 'next/image';
import { Gallery } from './gallery.jsx';

export default function Page() {
  return <Gallery Image={Image} />;
}
