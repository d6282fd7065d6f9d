import { createApp } from 'fstop/client';

const images = createApp({ host: '/img' });

export default function Page() {
  return <img alt="A beach" src={images.image('photos/sandy beach.jpg', { width: 300 }).url()} />;
}
