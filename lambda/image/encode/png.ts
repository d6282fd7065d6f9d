import { isGrey } from '../frame.ts';
import { countColours, isDrawing } from './content.ts';
import { encoderInput, type FormatEncoder } from './picture.ts';

const PALETTE_SIZE = 256;
/** A palette's index takes 1, 2, 4 or 8 bits. */
const paletteFor = (colours: number): number => [2, 4, 16].find((size) => size >= colours) ?? PALETTE_SIZE;

/** Lossless, except that a source with a palette keeps one, though scaling adds shades between its colours. */
export const encodePng: FormatEncoder = async (picture, output) => {
  const [frame] = picture.frames;
  const image = encoderInput(picture, output);
  const colours = countColours(frame, PALETTE_SIZE);
  const grey = colours > 16 && isGrey(frame);
  if (!grey && (colours <= PALETTE_SIZE || picture.source.isPalette)) {
    return image.png({ palette: true, colours: paletteFor(colours), dither: 0, compressionLevel: 9 }).toBuffer();
  }
  if (grey) image.toColourspace('b-w');
  // Predicting pixels from their neighbours helps photographs and gradients, but breaks up the repeats in text.
  const predicted = await image.clone().png({ adaptiveFiltering: true }).toBuffer();
  if (!isDrawing(picture)) return predicted;
  const plain = await image.png({ compressionLevel: 9 }).toBuffer();
  return plain.length < predicted.length ? plain : predicted;
};
