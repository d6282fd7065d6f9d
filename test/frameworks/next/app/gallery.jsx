import imported from '../assets/imported.jpg';
import importedSvg from '../assets/imported.svg';

/** Each kind of image, shown by the component that is given. */
export function Gallery({ Image, ...props }) {
  return (
    <>
      <Image {...props} alt="public" src="/photos/sandy beach.jpg" width={300} height={200} />
      <Image {...props} alt="fluid" src="/photos/sandy%20beach.jpg" width={300} height={200} sizes="60vw" />
      <Image {...props} alt="imported" src={imported} width={300} />
      <Image {...props} alt="remote" src={process.env.NEXT_PUBLIC_REMOTE} width={300} height={200} />
      <Image {...props} alt="svg" src="/logo.svg" width={128} height={64} />
      <Image {...props} alt="importedSvg" src={importedSvg} width={128} />
    </>
  );
}
