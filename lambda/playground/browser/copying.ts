import { find, setText } from './dom.ts';

const SNIPPETS = ['url', 'markup', 'code'] as const;
const CONFIRM_MS = 1500;

async function copy(code: HTMLElement): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(code.textContent ?? '');
    return true;
  } catch {
    // Over plain HTTP from another machine there is no clipboard API.
    getSelection()?.selectAllChildren(code);
    return document.execCommand('copy');
  }
}

export function enableCopying(): void {
  for (const id of SNIPPETS) {
    const button = find(`#${id} button`);
    button.onclick = async () => {
      button.textContent = (await copy(find(`#${id} code`))) ? 'Copied' : 'Selected';
      setText('#copied', `${button.textContent}: ${find(`#${id} h3`).textContent}`);
      setTimeout(() => button.replaceChildren('Copy'), CONFIRM_MS);
    };
  }
}

export function showSnippets(texts?: Record<(typeof SNIPPETS)[number], string>): void {
  for (const id of SNIPPETS) {
    setText(`#${id} code`, texts?.[id] ?? '');
    find<HTMLButtonElement>(`#${id} button`).disabled = !texts;
  }
}
