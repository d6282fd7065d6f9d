export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f4f3f0; --card: #fff; --well: #efede9; --check: #e6e3de; --line: #dedbd5; --edge: #96918a;
  --text: #1d1b20; --soft: #635f66; --accent: #c2410c; --good: #15703c; --bad: #b3261e; --tint: #fdeee6;
  --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, 'Liberation Mono', monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #131217; --card: #1d1c23; --well: #17161c; --check: #201f27; --line: #302e39; --edge: #6c6979;
    --text: #eeecf2; --soft: #a7a3b2; --accent: #ff8f66; --good: #63d694; --bad: #ff9c94; --tint: #35231f;
  }
}
* { box-sizing: border-box; margin: 0; min-width: 0; }
[hidden] { display: none !important; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
body {
  max-width: 1560px; margin: auto; padding: 0 20px 20px; background: var(--page); color: var(--text);
  font: 14px/1.4 system-ui, -apple-system, 'Segoe UI', Roboto, 'Liberation Sans', sans-serif;
}
header { display: flex; align-items: center; gap: 10px; padding: 14px 2px; }
h1 { font-size: 20px; letter-spacing: -.02em; overflow-wrap: anywhere; }
h1 span { color: var(--soft); font-weight: 400; }
h2 { font-size: 15px; }
small, dt, h3, figcaption span { color: var(--soft); font-size: 12px; }
code { font: 12px/1.55 var(--mono); }

main { display: grid; gap: 14px; }
section { padding: 16px; border: 1px solid var(--line); border-radius: 12px; background: var(--card); }

button, input, select { font: inherit; color: inherit; accent-color: var(--accent); }
button, select, input:not([type=checkbox], [type=range]) {
  height: 34px; padding: 0 10px; border: 1px solid var(--edge); border-radius: 7px; background: var(--card);
}
button { padding: 0 14px; font-weight: 600; cursor: pointer; }
button:hover:enabled { border-color: var(--accent); color: var(--accent); }
button:disabled { opacity: .5; cursor: default; }
input { font-variant-ligatures: none; }
input::placeholder { color: var(--soft); opacity: .85; }
input[aria-invalid=true] { border-color: var(--bad) !important; }
input[type=checkbox] { width: 17px; height: 17px; }
#sources { display: grid; gap: 10px; }
.heading { display: flex; align-items: center; justify-content: space-between; margin-bottom: 10px; }
.heading button { height: 28px; font-size: 12px; }
.fields { display: grid; grid-template-columns: 1fr 1fr; gap: 12px; align-items: start; }
.field { display: grid; gap: 4px; }
.field label { font-size: 13px; font-weight: 600; }
.field label code { margin-left: 5px; color: var(--soft); font-weight: 400; }
.field .problem { color: var(--bad); }
.field .problem:empty, #common .meaning { display: none; }
.field.wide, #others .field { grid-column: 1 / -1; }
.field.slider { grid-template-columns: 78px 1fr 76px; gap: 4px 8px; align-items: center; }
.field.flag { grid-template-columns: auto 1fr; gap: 2px 8px; align-items: center; }
.field.flag input { order: -1; }
.field small { grid-column: 1 / -1; overflow-wrap: anywhere; }
details { margin-top: 14px; padding-top: 12px; border-top: 1px solid var(--line); }
summary { font-weight: 600; cursor: pointer; }
details[open] summary { margin-bottom: 12px; }

#notice {
  display: flex; align-items: center; justify-content: space-between; gap: 16px; margin-bottom: 14px;
  padding: 10px 14px; border-radius: 8px; background: var(--tint); overflow-wrap: anywhere;
}
#notice b { flex: none; color: var(--accent); font-size: 24px; font-variant-numeric: tabular-nums; }
.panes { display: grid; grid-template-columns: 1fr 1fr; gap: 14px; }
figure { display: grid; grid-template-rows: 1fr auto; }
figcaption { display: flex; flex-wrap: wrap; align-content: start; align-items: baseline; gap: 0 8px; margin-bottom: 8px; }
.stage {
  position: relative; display: grid; place-items: center; width: 100%; aspect-ratio: 3 / 2; overflow: hidden;
  border-radius: 8px; background: repeating-conic-gradient(var(--well) 0 25%, var(--check) 0 50%) 0 0 / 20px 20px;
}
.stage img { position: absolute; width: 100%; height: 100%; object-fit: scale-down; transition: opacity .15s; }
.stage p { padding: 10px; color: var(--soft); text-align: center; }
[aria-busy=true] img { opacity: .45; transition-delay: .15s; }
dl { display: grid; grid-template-columns: repeat(5, 1fr); gap: 10px 14px; margin-top: 16px; }
dl div { padding-left: 12px; border-left: 2px solid var(--line); }
dd b { display: block; font-size: 20px; letter-spacing: -.02em; font-variant-numeric: tabular-nums; }
dd small { display: block; min-height: 1.4em; }
[data-tone=good] b { color: var(--good); }
[data-tone=accent] b { color: var(--accent); }

#snippets { display: grid; gap: 10px; }
.snippet { display: grid; grid-template-columns: 78px 1fr 84px; gap: 6px 10px; align-items: start; }
.snippet h3 { padding-top: 9px; font-weight: 600; }
.snippet button { padding: 0; }
pre {
  min-height: 34px; padding: 7px 12px; border-radius: 7px; background: var(--well);
  font: 12px/1.55 var(--mono); white-space: pre-wrap; word-break: break-all;
}
#copied { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); }

@media (min-width: 900px) {
  main { grid-template-columns: 320px 1fr; align-items: start; }
  .column { display: grid; gap: 14px; }
  .column + .column { position: sticky; top: 14px; }
}
@media (max-width: 899.9px) {
  .column { display: contents; }
  #options, #snippets { order: 1; }
}
@media (max-width: 640px) {
  body { padding: 0 10px 10px; }
  main { gap: 10px; }
  section { padding: 12px; }
  /* iOS zooms in on a field with smaller text. */
  button, select, input:not([type=checkbox], [type=range]) { height: 42px; font-size: 16px; }
  .heading button, .snippet button { height: 36px; font-size: 14px; }
  input[type=checkbox] { width: 24px; height: 24px; }
  #notice { font-size: 12px; }
  .panes { gap: 8px; }
  figcaption { flex-direction: column; }
  figcaption span, dt { font-size: 11px; }
  dl { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 6px; margin-top: 10px; }
  dl div { padding: 0; border: 0; }
  dd b { font-size: 14px; }
  dd small { display: none; }
  .snippet { grid-template-columns: 1fr 84px; }
  .snippet pre { grid-area: 2 / 1 / 3 / 3; }
}
/* The pictures stay in view while the controls scroll by. */
@media (max-width: 640px) and (min-height: 600px) {
  #view { position: sticky; top: 0; z-index: 1; box-shadow: 0 6px 12px -8px #0006; }
  :root { scroll-padding-top: calc(33vw + 130px); }
  :root:has(#notice:not([hidden])) { scroll-padding-top: calc(33vw + 230px); }
}
`;
