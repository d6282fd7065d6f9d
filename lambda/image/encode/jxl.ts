import { FstopError } from '../../errors.ts';
import type { FormatEncoder } from './picture.ts';

export const encodeJxl: FormatEncoder = async () => {
  throw new FstopError('unsupported_format', 'JPEG XL cannot be written.');
};
