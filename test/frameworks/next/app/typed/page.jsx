import { createApp } from 'fstop-client';

const app = createApp({ host: process.env.FSTOP_HOST, secret: process.env.FSTOP_SIGNING_SECRET });

export default async function Page() {
  const card = app.image('photos/sandy beach.jpg', { width: 400, height: 300, smartCrop: true });
  return <img {...card.props({ info: await card.info() })} alt="A beach" />;
}
