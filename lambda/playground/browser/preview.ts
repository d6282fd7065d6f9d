import type { OptionName } from '../../dialects/flyimg/options.ts';
import { signedUrl } from '../../dialects/signature.ts';
import { messageOf } from '../../errors.ts';
import type { PageConfig } from '../config.ts';
import { type Choice, infoPath, problemWith, uploadPath } from './choice.ts';
import { showSnippets } from './copying.ts';
import { showCountdown, showNotice } from './notice.ts';
import { type Info, type Loaded, load, Refusal } from './requests.ts';
import { codeOf, markupOf, type Setting, urlOf } from './snippets.ts';
import { markBusy, showFigures, showInfo, showPicture, showQuota, showSaving } from './view.ts';

/** A browser cannot show every source, and none is served untouched, so the original's pane holds a variant. */
function standIn(source: string, { maxSide }: PageConfig): Choice {
  const side = String(Math.min(1200, maxSide));
  return { source, options: { width: side, height: side, crop: '0', output: 'webp', quality: '92' } };
}

/** Why nothing can be asked for yet. */
function obstacle({ source, options }: Choice, secret: string, { dialect, signing }: PageConfig): string | undefined {
  if (signing === 'foreign') return 'URLs here must be signed. The playground can sign only with a signing_secret.';
  if (signing === 'own' && !secret) return 'URLs here must be signed. Enter the signing secret to try options.';
  if (!source) return "Type a source: an original's key, or the URL of a picture on a listed host.";
  const texts = Object.entries(options) as [OptionName, string][];
  const wrong = texts.map(([name, text]) => [name, problemWith(name, text, dialect)]).find(([, problem]) => problem);
  return wrong && `Option ${wrong.join(': ')}`;
}

/** Gives the function that loads and shows a choice. Each call ends the one before it. */
export function previewer(config: PageConfig): (choice: Choice, secret: string) => Promise<void> {
  const { dialect } = config;
  let running = new AbortController();
  let original: { source: string; info?: Info; isShown?: boolean } = { source: '' };

  async function show(choice: Choice, secret: string, signal: AbortSignal, onResult: () => void): Promise<void> {
    const { source } = choice;
    const ask = (path: string): Promise<Loaded> => load(signedUrl(path, secret), signal, showQuota);
    markBusy('result', true);
    const result = await ask(uploadPath(choice, dialect));
    const size = await showPicture('result', result.body);
    signal.throwIfAborted();
    onResult();
    showNotice(result.isFallback ? 'There is no such source, so this is the fallback image.' : '');
    showFigures(result, size);
    function showWhatInfoAdds(): void {
      const setting: Setting = { origin: location.origin, dialect, secret, original: original.info, result: size };
      showSaving(result, original.info);
      showSnippets({ url: urlOf(choice, setting), markup: markupOf(choice, setting), code: codeOf(choice, setting) });
    }
    showWhatInfoAdds();
    if (original.isShown || result.isFallback) return;

    // These can be misses too, so they wait until the result has had its turn at the quota.
    const info: Info = original.info ?? JSON.parse(await (await ask(infoPath(source))).body.text());
    signal.throwIfAborted();
    original.info = info;
    showInfo(info);
    showWhatInfoAdds();
    const preview = dialect.presets_only ? undefined : await ask(uploadPath(standIn(source, config), dialect));
    await showPicture('original', preview?.body, 'Only presets are served here.');
    signal.throwIfAborted();
    original.isShown = true;
  }

  return async function update(choice, secret) {
    running.abort();
    running = new AbortController();
    const { signal } = running;
    if (original.source !== choice.source) {
      original = { source: choice.source };
      showInfo();
      void showPicture('original');
    }
    let hasResult = false;
    try {
      const reason = obstacle(choice, secret, config);
      if (reason) throw new Error(reason);
      await show(choice, secret, signal, () => {
        hasResult = true;
      });
    } catch (error) {
      if (signal.aborted) return;
      const wait = error instanceof Refusal && error.retryAfter;
      // The countdown says how long, and stays true.
      const message = messageOf(error).replace(/Try again in \d+ s; s/, 'S');
      if (wait) showCountdown(`${message} This page tries again in`, wait, () => update(choice, secret));
      else showNotice(message);
      if (hasResult) return;
      void showPicture('result', undefined, wait ? 'Waiting for quota' : '');
      showFigures();
      showSaving();
      showSnippets();
    }
  };
}
