import sharp from 'sharp';

const mirrored = (half) => `${half}<g transform="scale(-1 1)">${half}</g>`;

/** A head 100 units high, around the origin. */
const head = (skin) => `
  <path d="M-62 110Q-60 66 -16 60L-16 30H16V60Q60 66 62 110Z" fill="#46608a"/>
  <rect x="-15" y="30" width="30" height="36" rx="10" fill="${skin}"/><rect x="-15" y="30" width="30" height="26" opacity=".25"/>
  <ellipse cy="-16" rx="42" ry="44" fill="#4a3222"/>
  ${mirrored(`<ellipse cx="36" cy="0" rx="5" ry="10" fill="${skin}"/>`)}
  <ellipse rx="35" ry="48" fill="${skin}"/><ellipse rx="35" ry="48" fill="url(#shade)"/>
  <path d="M-36 -16Q-34 -54 0 -52Q34 -54 36 -16Q24 -38 0 -37Q-24 -38 -36 -16" fill="#4a3222"/>
  ${mirrored(`<ellipse cx="15" cy="-8" rx="11" ry="7" opacity=".18"/>
    <path d="M7 -7Q15 -14 23 -7Q15 -2 7 -7" fill="#eee" stroke="#432" stroke-width="1.2"/>
    <circle cx="15" cy="-7.5" r="3.4" fill="#080808"/>
    <path d="M6 -16Q16 -21 26 -15" fill="none" stroke="#4a3222" stroke-width="3"/>
    <path d="M4 -4Q5 6 8 12Q6 15 1 15" fill="none" stroke="#000" opacity=".2" stroke-width="2"/>
    <ellipse cx="4" cy="14" rx="2.2" ry="1.3" opacity=".5"/>`)}
  <path d="M-13 26Q0 20 13 26Q0 35 -13 26" fill="#b05a55"/><path d="M-13 26Q0 28 13 26" fill="none" stroke="#522"/>`;

/** Drawn people that a real detector takes for faces. Each is `{ x, y, size }`: the centre and height of a head. */
export function portrait(people, width = 240, height = 160) {
  const heads = people.map(
    ({ x, y, size, skin = '#dba583' }) => `<g transform="translate(${x} ${y}) scale(${size / 100})">${head(skin)}</g>`,
  );
  const markup = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}">
    <radialGradient id="shade"><stop offset=".5" stop-opacity="0"/><stop offset="1" stop-opacity=".3"/></radialGradient>
    <rect width="100%" height="100%" fill="#b8c4c0"/>${heads.join('')}</svg>`;
  return sharp(Buffer.from(markup)).removeAlpha();
}

/** Whether the eye of this person can be made out in a result of `pixelsOf`. */
export function showsEye({ at }, { x, y, size }) {
  const brightness = (across, down) => at(Math.round(x + across * size), Math.round(y + down * size))[0];
  return brightness(0.15, 0.08) - brightness(0.15, -0.08) > 40;
}
