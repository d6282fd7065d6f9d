import type { Secrets, Settings } from '../config/settings.ts';
import type { Registry } from '../extension/registry.ts';
import type { Limiter } from '../limits/limiter.ts';
import type { SourceLoader } from '../sources/loader.ts';
import type { OriginalStore } from '../sources/originals.ts';
import type { VariantStore } from '../variants/store.ts';
import type { Renderer } from '../worker/renderer.ts';

/** All that serving an order depends on. handler.ts wires it to AWS, the local server to folders. */
export interface Services {
  settings: Settings;
  secrets(): Promise<Secrets>;
  originalsId: OriginalStore['id'];
  variants: Pick<VariantStore, 'get' | 'put' | 'copy'>;
  loadSource: SourceLoader;
  limiter: Limiter;
  renderer: Renderer;
  registry: Registry;
  extensionHash?: string;
  /** Epoch milliseconds. */
  now(): number;
}
