import { existsSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { writeAtomically } from './atomic-write.ts';

const [WIDTH, HEIGHT] = [2400, 1600];

function ridge(depth: number): string {
  const heightAt = (x: number): number =>
    [1, 2.3, 5.1, 11.7, 27.3, 61].reduce(
      (sum, wave) => sum + (Math.sin((x * wave) / 330 + depth * wave * 1.7) * 62) / wave,
      0,
    );
  const points = Array.from(
    { length: WIDTH / 4 + 1 },
    (_, at) => `${at * 4},${(760 + depth * 165 + heightAt(at * 4)).toFixed(1)}`,
  );
  const colour = ['#c9798b', '#98597f', '#653f6e', '#3b2b55', '#1c1833'][depth];
  return `<polygon points="0,${HEIGHT} ${points.join(' ')} ${WIDTH},${HEIGHT}" fill="${colour}"/>`;
}

const SUNSET = `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}">
  <linearGradient id="sky" x2="0" y2="1">
    <stop stop-color="#27356f"/><stop offset=".3" stop-color="#c8679a"/><stop offset=".52" stop-color="#ffc27a"/>
  </linearGradient>
  <radialGradient id="sun">
    <stop offset=".3" stop-color="#fffbe6"/><stop offset=".33" stop-color="#ffe9a8" stop-opacity=".7"/>
    <stop offset="1" stop-color="#ffd27a" stop-opacity="0"/>
  </radialGradient>
  <rect width="100%" height="100%" fill="url(#sky)"/><circle cx="1620" cy="620" r="420" fill="url(#sun)"/>
  ${[0, 1, 2, 3, 4].map(ridge).join('')}
</svg>`;

function aperture(size: number, degrees: number): Buffer {
  const blades = [0, 1, 2, 3, 4, 5].map(
    (at) =>
      `<path d="M2 -20L2 -45A45 45 0 0 1 45 4Z" fill="hsl(${at * 60 + 10} 75% 55%)" transform="rotate(${at * 60 + degrees})"/>`,
  );
  const frame = `xmlns="http://www.w3.org/2000/svg" width="${size}" height="${size}" viewBox="-50 -50 100 100"`;
  return Buffer.from(`<svg ${frame}>${blades.join('')}</svg>`);
}

async function sunset(): Promise<Buffer> {
  const noise = { type: 'gaussian', mean: 128, sigma: 10 } as const;
  const grain = { create: { width: 400, height: 400, channels: 3, background: 'grey', noise } } as const;
  return sharp(Buffer.from(SUNSET))
    .composite([{ input: grain, tile: true, blend: 'overlay' }])
    .jpeg({ quality: 92 })
    .toBuffer();
}

function spinner(): Promise<Buffer> {
  const frames = Array.from({ length: 12 }, (_, at) => aperture(240, at * 30));
  return sharp(frames, { join: { animated: true } })
    .gif({ delay: frames.map(() => 90), effort: 1 })
    .toBuffer();
}

const SAMPLES: Record<string, () => Promise<Buffer>> = {
  'hills.jpg': sunset,
  'logo.png': () => sharp(aperture(800, 0)).png().toBuffer(),
  'spinner.gif': spinner,
};

/** Draws the pictures that a first start serves, where they are not there yet. */
export async function drawSamples(folder: string): Promise<void> {
  const missing = Object.entries(SAMPLES).filter(([name]) => !existsSync(join(folder, name)));
  await Promise.all(
    missing.map(async ([name, draw]) => writeAtomically(join(folder, name), await draw(), { overwrite: true })),
  );
}
