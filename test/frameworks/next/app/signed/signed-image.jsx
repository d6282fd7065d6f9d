import 'server-only';
import { createApp, nextLoader } from 'fstop-client';
import { getImageProps } from 'next/image';

const app = createApp({ host: process.env.FSTOP_HOST, secret: process.env.FSTOP_SIGNING_SECRET });
const loader = nextLoader(app, { site: process.env.NEXT_PUBLIC_SITE });

export function SignedImage(props) {
  return <img {...getImageProps({ ...props, loader }).props} alt={props.alt} />;
}
