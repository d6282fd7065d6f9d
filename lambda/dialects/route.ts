import type { Secrets } from '../config/settings.ts';
import type { NegotiatedFormat } from '../job/job.ts';
import type { Order } from '../serving/order.ts';
import type { Services } from '../serving/services.ts';
import type { Target } from './target.ts';

/** The parts of a request that say what it asks for. */
export interface Asking {
  method: string;
  /** The path and query as the viewer sent them. */
  url: string;
  accepts: NegotiatedFormat[];
  contentType?: string;
  body?: Uint8Array;
}

/** All that reading a URL depends on. It touches no store. */
export interface RouteContext extends Pick<Services, 'settings' | 'registry' | 'now'> {
  /** Absolute paths that stand for the originals in Dragonfly's `ff` steps, beside `dragonfly_file_root`. */
  fileRoots?: string[];
}

/** Gives undefined for a URL that is not its own. */
export type Route = (target: Target, request: Asking, secrets: Secrets) => Promise<Order | undefined>;
