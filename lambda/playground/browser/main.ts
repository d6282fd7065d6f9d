// The playground's script. It runs in the browser, bundled by lib/bundling/playground-code.ts.
import type { OptionName, OptionTexts } from '../../dialects/flyimg/options.ts';
import type { PageConfig } from '../config.ts';
import { type Choice, defaultOf, fromFragment, toFragment } from './choice.ts';
import { addControls } from './controls.ts';
import { enableCopying } from './copying.ts';
import { find } from './dom.ts';
import { previewer } from './preview.ts';

/** Every value on the way to the one that is meant would be a miss. */
const SETTLE_MS = 350;

const config: PageConfig = JSON.parse(find('main').dataset.config ?? '');
const { dialect, originals } = config;
const list = find<HTMLSelectElement>('#originals');
const [source, secret] = [find<HTMLInputElement>('#source'), find<HTMLInputElement>('#secret')];
const preview = previewer(config);
const showOptions = addControls(config, setOption);

let choice: Choice;
let pending: ReturnType<typeof setTimeout> | undefined;

function firstOptions(): OptionTexts {
  return dialect.presets_only
    ? { preset: Object.keys(dialect.presets)[0] }
    : { width: String(Math.min(800, config.maxSide)) };
}

function choose(next: Choice, delay = 0): void {
  choice = next;
  list.value = originals.includes(next.source) ? next.source : '';
  showOptions(next.options);
  clearTimeout(pending);
  pending = setTimeout(() => {
    history.replaceState(null, '', toFragment(next));
    void preview(next, secret.value);
  }, delay);
}

function chooseSource(next: Choice, delay?: number): void {
  source.value = next.source;
  choose(next, delay);
}

function setOption(name: OptionName, text: string): void {
  const { [name]: _, ...others } = choice.options;
  const isSet = text !== '' && text !== defaultOf(name, others, dialect);
  choose({ ...choice, options: isSet ? { ...others, [name]: text } : others }, SETTLE_MS);
}

function followAddress(): void {
  chooseSource(fromFragment(location.hash) ?? { source: originals[0] ?? '', options: firstOptions() });
}

list.append(...originals.map((key) => new Option(key, key)));
if (config.signing !== 'own') secret.closest('div')?.remove();
if (originals.length) find('[for=source]').textContent = 'Or type a source';
else list.closest('div')?.remove();

list.onchange = () => chooseSource({ ...choice, source: list.value }, SETTLE_MS);
// Not while it is typed: a source that is missing counts as a miss.
source.onchange = () => choose({ ...choice, source: source.value.trim() });
secret.onchange = () => choose(choice);
find('#reset').onclick = () => choose({ ...choice, options: firstOptions() });
window.onhashchange = followAddress;
enableCopying();
followAddress();
