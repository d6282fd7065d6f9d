import type { PageConfig } from './config.ts';
import { escapeHtml } from './markup.ts';
import { STYLE } from './style.ts';

const BLADES = [0, 60, 120, 180, 240, 300].map(
  (turn) => `<path d="M0 0L0 -30" transform="rotate(${turn}) translate(6 4)"/>`,
);
const ICON = `data:image/svg+xml,${encodeURIComponent(
  `<svg xmlns="http://www.w3.org/2000/svg" viewBox="-16 -16 32 32"><mask id="m"><circle r="16" fill="#fff"/><circle r="6.5"/><g stroke="#000" stroke-width="1.8">${BLADES.join('')}</g></mask><circle r="15" fill="#f2683c" mask="url(#m)"/></svg>`,
)}`;

const pane = (id: string, name: string): string => `<figure id="${id}">
  <figcaption><b>${name}</b> <span></span></figcaption>
  <div class="stage"><img alt="The ${id}" hidden><p></p></div>
</figure>`;

const statistic = (id: string, name: string, note = ''): string =>
  `<div id="${id}"><dt>${name}</dt><dd><b>–</b> <small>${note}</small></dd></div>`;

const snippet = (id: string, name: string): string => `<div class="snippet" id="${id}">
  <h3>${name}</h3>
  <pre><code></code></pre>
  <button type="button" aria-label="Copy the ${name}" disabled>Copy</button>
</div>`;

/** The page without its controls, which the script builds from the options' declarations. */
export function page({ title, config, script }: { title: string; config: PageConfig; script: string }): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title>${escapeHtml(title)} playground</title>
<link rel="icon" href="${ICON}">
<style>${STYLE}</style>
</head>
<body>
<header><img src="${ICON}" alt="" width="26" height="26"><h1>${escapeHtml(title)} <span>playground</span></h1></header>
<noscript>The playground needs JavaScript. An image URL looks like /upload/w_400/photo.jpg.</noscript>
<main data-config="${escapeHtml(JSON.stringify(config))}">
<div class="column">
<section id="sources" aria-label="Source">
  <div class="field"><label for="originals">Original</label><select id="originals"></select></div>
  <div class="field">
    <label for="source">Source</label>
    <input id="source" placeholder="A key, s3://… or https://…" autocapitalize="off" autocomplete="off" spellcheck="false">
  </div>
  <div class="field">
    <label for="secret">Signing secret</label>
    <input id="secret" type="password" autocomplete="off" aria-describedby="secret-hint">
    <small id="secret-hint">URLs are signed in this page. The secret is not sent or kept.</small>
  </div>
</section>
<section id="options" aria-labelledby="options-title">
  <div class="heading"><h2 id="options-title">Options</h2><button type="button" id="reset">Reset</button></div>
  <div id="common" class="fields"></div>
  <details><summary>More options</summary><div id="others" class="fields"></div></details>
</section>
</div>
<div class="column">
<section id="view" aria-label="Pictures">
  <div id="notice" hidden><p role="alert"></p><b role="timer"></b></div>
  <div class="panes">${pane('original', 'Original')}${pane('result', 'Result')}</div>
  <dl aria-live="polite">
    ${statistic('size', 'Size')}${statistic('saved', 'Saved')}${statistic('time', 'Time')}
    ${statistic('cache', 'Cache')}${statistic('quota', 'Quota left', 'known after a miss')}
  </dl>
</section>
<section id="snippets" aria-label="Use it">
  ${snippet('url', 'URL')}${snippet('markup', 'HTML')}${snippet('code', 'Client code')}
  <p id="copied" role="status"></p>
</section>
</div>
</main>
<script type="module">${script}</script>
</body>
</html>
`;
}
