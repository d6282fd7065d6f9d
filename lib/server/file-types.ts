import { splitName } from '../../lambda/job/names.ts';

/** By format: the media type, and the extensions, the usual one first. */
const FILE_TYPES = new Map([
  ['jpeg', ['image/jpeg', 'jpg', 'jpeg', 'jpe', 'jfif']],
  ['png', ['image/png', 'png']],
  ['gif', ['image/gif', 'gif']],
  ['webp', ['image/webp', 'webp']],
  ['avif', ['image/avif', 'avif']],
  ['jxl', ['image/jxl', 'jxl']],
  ['heic', ['image/heic', 'heic', 'heif', 'hif']],
  ['tiff', ['image/tiff', 'tiff', 'tif']],
  ['svg', ['image/svg+xml', 'svg']],
  ['bmp', ['image/bmp', 'bmp']],
  ['ico', ['image/vnd.microsoft.icon', 'ico']],
  [
    'raw',
    ['application/octet-stream', ...'raw dng nef nrw cr2 cr3 crw arw raf orf rw2 pef srw iiq mrw x3f'.split(' ')],
  ],
  ['pdf', ['application/pdf', 'pdf']],
]);

export const mediaTypeOf = (format: string): string => FILE_TYPES.get(format)?.[0] ?? 'application/octet-stream';

/** The format that an extension, such as `JPG`, stands for. */
export function formatNamed(extension: string): string | undefined {
  return [...FILE_TYPES].find(([, [, ...names]]) => names.includes(extension.toLowerCase()))?.[0];
}

/** The name without its extension, if that is a picture's. In `scan.2024` it is part of the name. */
export function stemOf(name: string): string {
  const [stem, extension] = splitName(name);
  return formatNamed(extension) ? stem : name;
}

/** The extension that tells this format: the name's own, where it does. */
export function extensionFor(name: string, format: string): string {
  const [, extension] = splitName(name);
  return (formatNamed(extension) ?? extension) === format ? extension : (FILE_TYPES.get(format)?.[1] ?? format);
}
