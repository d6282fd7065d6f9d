import { describe, expect, test } from 'vitest';
import { jobPath, readerFor } from '../../support/jobs.ts';

describe('a dense screen', () => {
  const read = readerFor();
  const jobOf = async (options) => (await read(`/upload/${options}/a.jpg`)).job;

  test.each(['o_auto', 'o_input', 'o_jpg', 'o_webp', 'o_avif', 'o_jxl'])('adds one mark to %s', async (format) => {
    const plain = await jobOf(`w_200,${format}`);
    expect(await jobOf(`w_100,dpr_2,${format}`)).toEqual({ ...plain, output: { ...plain.output, dense: true } });
  });

  test.each(['dpr_1.9', 'dpr_2,q_80', 'dpr_2,o_png', 'dpr_2,o_gif', 'dpr_2,o_webp,webpl_1'])(
    'leaves %s unmarked',
    async (options) => expect((await jobOf(options)).output.dense).toBeUndefined(),
  );
});

describe('enable_svg', () => {
  const keeps = async (url, settings = { enable_svg: true }) => (await readerFor(settings)(url)).job.output.keepSvg;

  test.each([
    '/upload/w_200/logo.svg',
    '/upload/-/logo.SVG',
    '/upload/w_200,o_input,q_75/logo',
    '/upload/w_200/https://example.com/logo.php?id=1',
    jobPath(['f', 'logo.svg'], ['p', 'thumb', '50%']),
  ])('marks %s, and only where it is on', async (url) => {
    expect([await keeps(url), await keeps(url, {})]).toEqual([true, undefined]);
  });

  test.each([
    '/upload/w_200/photo.JPG',
    '/upload/w_200,o_png/logo.svg',
    '/upload/w_200,h_100,c_1/logo.svg',
    '/upload/w_200,blr_2/logo.svg',
    '/upload/w_200,maxb_9k/logo.svg',
    '/upload/dnst_300/logo.svg',
    '/info/logo.svg',
  ])('leaves %s alone', async (url) => expect(await keeps(url)).toBeUndefined());
});
