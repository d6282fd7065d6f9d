import type { Encoder } from 'fstop/server';

/** A PDF file of these numbered objects, of which the first is the catalogue. */
function pdfFile(objects: string[]): Buffer {
  let file = '%PDF-1.4\n%\xff\xff\xff\xff\n';
  let table = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`;
  for (const [index, object] of objects.entries()) {
    table += `${String(file.length).padStart(10, '0')} 00000 n \n`;
    file += `${index + 1} 0 obj\n${object}\nendobj\n`;
  }
  const trailer = `trailer\n<< /Size ${objects.length + 1} /Root 1 0 R >>\nstartxref\n${file.length}\n%%EOF\n`;
  return Buffer.from(file + table + trailer, 'latin1');
}

const stream = (entries: string, data: string): string =>
  `<< ${entries} /Length ${data.length} >>\nstream\n${data}\nendstream`;

/** One page that the picture fills, at 72 pixels an inch. */
export const encodePdf: Encoder = async (image, { width, height, quality = 85 }) => {
  const jpeg = await image
    .flatten({ background: 'white' })
    .jpeg({ quality: Math.max(1, quality) })
    .toBuffer();
  const picture = `/Subtype /Image /Width ${width} /Height ${height} /ColorSpace /DeviceRGB /BitsPerComponent 8`;
  const page = `/MediaBox [0 0 ${width} ${height}] /Resources << /XObject << /Picture 4 0 R >> >> /Contents 5 0 R`;
  const body = pdfFile([
    '<< /Type /Catalog /Pages 2 0 R >>',
    '<< /Type /Pages /Kids [3 0 R] /Count 1 >>',
    `<< /Type /Page /Parent 2 0 R ${page} >>`,
    stream(`${picture} /Filter /DCTDecode`, jpeg.toString('latin1')),
    stream('', `${width} 0 0 ${height} 0 0 cm /Picture Do`),
  ]);
  return { body, contentType: 'application/pdf' };
};
