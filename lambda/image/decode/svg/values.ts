// Puts CSS values into the old terms that librsvg knows.
import { calc, mathFunctionNames } from '@csstools/css-calc';
import { color, serializeRGB } from '@csstools/css-color-parser';
import {
  type ComponentValue,
  type FunctionNode,
  isFunctionNode,
  isSimpleBlockNode,
} from '@csstools/css-parser-algorithms';
import { valuesOf } from './sheets.ts';

/** Variables can double each other's length. */
const MAX_LENGTH = 100_000;

class NoValue extends Error {}

/** `replace` gives the text for a function, or undefined to go on inside it. */
function rewritten(
  values: ComponentValue[],
  replace: (name: string, node: FunctionNode) => string | undefined,
): string {
  const parts = values.map((node) => {
    if (isSimpleBlockNode(node)) return node.startToken[1] + rewritten(node.value, replace) + node.endToken[1];
    if (!isFunctionNode(node)) return node.toString();
    return replace(node.getName().toLowerCase(), node) ?? `${node.getName()}(${rewritten(node.value, replace)})`;
  });
  return parts.join('');
}

/** Its first argument, and all after that. */
function argumentsOf({ value }: FunctionNode): [ComponentValue[], ComponentValue[]?] {
  const comma = value.findIndex((node) => node.toString() === ',');
  return comma < 0 ? [value] : [value.slice(0, comma), value.slice(comma + 1)];
}

/** Undefined where a variable has no value and no fallback. */
export function substituted(value: string, valueFor: (name: string) => string | undefined): string | undefined {
  if (!/var\(/i.test(value)) return value;
  let length = 0;
  function replace(name: string, node: FunctionNode): string | undefined {
    if (name !== 'var') return undefined;
    const [variable, fallback] = argumentsOf(node);
    const found = valueFor(variable.join('').trim()) ?? (fallback && rewritten(fallback, replace));
    length += found?.length ?? Infinity;
    if (length > MAX_LENGTH) throw new NoValue();
    return found?.trim();
  }
  try {
    return rewritten(valuesOf(value), replace);
  } catch (error) {
    if (error instanceof NoValue) return undefined;
    throw error;
  }
}

/** As `rgb()`, clipped to sRGB as browsers do it. Undefined for anything but a colour. */
export function plainColour(node: ComponentValue | undefined): string | undefined {
  const parsed = node && color(node);
  return parsed ? serializeRGB(parsed, false).toString() : undefined;
}

/** With every colour function as `rgb()`, and every calculation done. */
export function simplified(value: string, currentColour: string): string {
  if (!value.includes('(')) return value;
  const inLight = (name: string, node: FunctionNode): string | undefined =>
    name === 'light-dark' ? rewritten(argumentsOf(node)[0], inLight).trim() : undefined;
  const light = /light-dark\(/i.test(value) ? rewritten(valuesOf(value), inLight) : value;
  return rewritten(valuesOf(light), (name, node) => {
    if (mathFunctionNames.has(name)) return calc(node.toString());
    return plainColour(valuesOf(node.toString().replace(/\bcurrentcolor\b/gi, currentColour))[0]);
  });
}
