import { OPTION_NAMES, OPTIONS, type OptionName, type OptionTexts } from '../../dialects/flyimg/options.ts';
import { IMAGE_FORMATS } from '../../job/job.ts';
import { fileExtension } from '../../job/output.ts';
import { flag } from '../../job/values.ts';
import type { PageConfig } from '../config.ts';
import { defaultOf, keyOf, problemWith } from './choice.ts';
import { element, find } from './dom.ts';

interface Look {
  label?: string;
  /** `rest` is where the thumb lies while there is no value. */
  slider?: { min: number; max: number; step: number; rest: number };
  choices?: string[];
  placeholder?: string;
  isWide?: boolean;
}

/** An empty text unsets the option. */
type OnChange = (name: OptionName, text: string) => void;
type Show = (options: OptionTexts) => void;

const SIDE: Look = { slider: { min: 0, max: 2400, step: 20, rest: 0 }, placeholder: 'auto' };

/** The options that are always in view. Every other declared option is under "More options". */
const COMMON: Partial<Record<OptionName, Look>> = {
  preset: { isWide: true },
  width: SIDE,
  height: SIDE,
  crop: {},
  'smart-crop': {},
  gravity: {},
  output: { label: 'Format' },
  quality: { slider: { min: 1, max: 100, step: 1, rest: 80 }, placeholder: 'auto' },
  rotate: { slider: { min: -180, max: 180, step: 5, rest: 0 } },
  colorspace: { label: 'Colour', choices: ['sRGB', 'Gray'] },
  blur: { placeholder: 'such as 0x8' },
  text: {},
  'text-size': {},
};

const labelOf = (name: string): string => name.replace(/^./, (first) => first.toUpperCase()).replaceAll('-', ' ');

function choicesOf(name: OptionName, { extensionFormats, dialect }: PageConfig): string[] | undefined {
  if (name === 'output')
    return [...new Set(['auto', 'input', ...IMAGE_FORMATS.map(fileExtension), ...extensionFormats])];
  if (name === 'preset') return [...(dialect.presets_only ? [] : ['']), ...Object.keys(dialect.presets)];
  const listed = /^one of (.+)/.exec(OPTIONS[name].kind.expects)?.[1]?.split(', ');
  return COMMON[name]?.choices ?? (listed && (OPTIONS[name].fallback ? listed : ['', ...listed]));
}

interface Widget {
  /** The last is the one that the label names. */
  inputs: [...HTMLElement[], HTMLElement];
  show(text: string, unset: string): void;
}

function checkbox(set: (text: string) => void): Widget {
  const input = element('input', { type: 'checkbox', onchange: () => set(input.checked ? '1' : '0') });
  return { inputs: [input], show: (text, unset) => Object.assign(input, { checked: flag.read(text || unset) }) };
}

function menu(choices: string[], set: (text: string) => void): Widget {
  const select = element('select', { onchange: () => set(select.value) });
  select.append(...choices.map((choice) => new Option(choice || 'none', choice)));
  function show(text: string, unset: string): void {
    const value = text || unset;
    // The settings or a link may spell a value in another way.
    if (![...select.options].some((option) => option.value === value)) select.add(new Option(value, value));
    select.value = value;
  }
  return { inputs: [select], show };
}

function textBox({ slider, placeholder = '' }: Look, label: string, set: (text: string) => void): Widget {
  const input = element('input', { autocapitalize: 'off', oninput: () => set(input.value) });
  Object.assign(input, { autocomplete: 'off', spellcheck: false });
  const range = slider && element('input', { type: 'range', ariaLabel: `${label} slider` });
  if (range) {
    Object.assign(range, { min: slider.min, max: slider.max, step: slider.step });
    range.oninput = () => {
      input.value = range.value;
    };
    // Every value on the way would be a miss.
    range.onchange = () => set(range.value);
  }
  function show(text: string, unset: string): void {
    input.placeholder = unset || placeholder;
    if (input !== document.activeElement) input.value = text;
    if (range) range.value = text || unset || String(slider.rest);
  }
  return { inputs: range ? [range, input] : [input], show };
}

function addField(name: OptionName, config: PageConfig, onChange: OnChange): Show {
  const { dialect } = config;
  const look = COMMON[name] ?? {};
  const [id, label, isFlag] = [`option-${name}`, look.label ?? labelOf(name), OPTIONS[name].kind === flag];
  const choices = choicesOf(name, config);
  const set = (text: string): void => onChange(name, text);
  const widget = isFlag ? checkbox(set) : choices ? menu(choices, set) : textBox(look, label, set);

  const meaning = OPTIONS[name].meaning.replaceAll('`', '');
  const problem = element('small', { id: `${id}-problem`, className: 'problem', ariaLive: 'polite' });
  const input = Object.assign(widget.inputs.at(-1) as HTMLElement, { id });
  input.setAttribute('aria-describedby', `${id}-meaning ${problem.id}`);
  const className = `field ${isFlag ? 'flag' : look.slider ? 'slider wide' : look.isWide ? 'wide' : ''}`;
  find(name in COMMON ? '#common' : '#others').append(
    element(
      'div',
      { className, title: meaning },
      element('label', { htmlFor: id }, label, element('code', { ariaHidden: 'true' }, keyOf(name, dialect) ?? '')),
      ...widget.inputs,
      element('small', { id: `${id}-meaning`, className: 'meaning' }, meaning),
      problem,
    ),
  );
  return (options) => {
    const text = options[name] ?? '';
    widget.show(text, defaultOf(name, options, dialect));
    problem.textContent = problemWith(name, text, dialect);
    input.ariaInvalid = String(Boolean(problem.textContent));
  };
}

/** Builds a control for each option that this deployment takes, and gives the function that fills them in. */
export function addControls(config: PageConfig, onChange: OnChange): Show {
  const { dialect } = config;
  const isOffered = (name: OptionName): boolean =>
    name === 'preset' ? Object.keys(dialect.presets).length > 0 : !dialect.presets_only && !!keyOf(name, dialect);
  const names = [...new Set([...(Object.keys(COMMON) as OptionName[]), ...OPTION_NAMES])].filter(isOffered);
  const fields = names.map((name) => addField(name, config, onChange));
  find('details').hidden = dialect.presets_only;
  return (options) => {
    for (const show of fields) show(options);
  };
}
