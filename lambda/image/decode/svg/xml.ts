// Entities are left as they are written, so that those which the file declares itself still work.
import { type ChildNode, type Element, isCDATA, isTag, isText } from 'domhandler';
import { parseDocument } from 'htmlparser2';
import { openingTag, type Parts } from './root.ts';

const NAMED: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

export function treeOf({ name, attributes, body }: Parts): Element {
  // The parser would close whatever is open, and so mend a file that is cut off.
  if (!new RegExp(`</${name}\\s*>`).test(body.slice(-65_536))) throw new Error('The root element is not closed.');
  const { children } = parseDocument(openingTag(name, attributes) + body, { xmlMode: true, decodeEntities: false });
  return children[0] as Element;
}

export const localName = ({ name }: Element): string => name.slice(name.indexOf(':') + 1);

export function unescaped(text: string): string {
  return text.replace(/&(#x?)?(\w+);/g, (entity, kind: string | undefined, name: string) =>
    kind ? String.fromCodePoint(Number.parseInt(name, kind === '#x' ? 16 : 10)) : (NAMED[name] ?? entity),
  );
}

export const escaped = (text: string): string => text.replace(/&(?!\w+;)/g, '&amp;').replaceAll('<', '&lt;');

export function textOf(node: ChildNode): string {
  if (isCDATA(node)) return node.children.map((child) => (isText(child) ? child.data : '')).join('');
  return isText(node) ? unescaped(node.data) : '';
}

/** An element's content and closing tag, without comments and instructions. */
export function bodyOf({ name, children }: Element, written: (child: Element) => string): string {
  const parts = children.map((child) => {
    if (isTag(child)) return written(child);
    return isCDATA(child) ? `<![CDATA[${textOf(child)}]]>` : isText(child) ? child.data : '';
  });
  return `${parts.join('')}</${name}>`;
}
