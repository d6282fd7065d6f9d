import { Gallery } from '../gallery.jsx';
import { SignedImage } from './signed-image.jsx';

export const dynamic = 'force-dynamic';

export default function Page() {
  return <Gallery Image={SignedImage} />;
}
