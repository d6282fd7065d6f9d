import type { Secrets, Settings } from '../config/settings.ts';
import type { Registry } from '../extension/registry.ts';
import type { Limiter } from '../limits/limiter.ts';
import type { Renderer } from '../render/task.ts';
import type { SourceLoader } from '../sources/loader.ts';
import type { OriginalStore } from '../sources/originals.ts';
import type { Trace } from '../telemetry/trace.ts';
import type { VariantStore } from '../variants/store.ts';

/** All that the handler depends on. handler.ts wires it to AWS, the local server to folders. */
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
  /** Absolute paths that stand for the originals in Dragonfly's `ff` steps, beside `dragonfly_file_root`. */
  fileRoots?: string[];
  /** `https` unless given. */
  scheme?: string;
  playground: {
    script(): Promise<string>;
    /** Only the local server may. */
    listOriginals?: OriginalStore['list'];
  };
  report(trace: Trace): void;
  /** Epoch milliseconds. */
  now(): number;
}
