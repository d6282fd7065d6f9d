import type { Job } from '../job/job.ts';

/** What a URL says about its reply, apart from the picture. */
export interface Delivery {
  /** Epoch seconds. */
  expires?: number;
  disposition?: 'inline' | 'attachment';
  name?: string;
}

/** What a request asks for, once it is known to be allowed. */
export interface Order {
  job: Job;
  delivery: Delivery;
  /** Answer with the variant's URL, not its bytes. */
  wantsLocation?: boolean;
  refresh?: boolean;
  posted?: Uint8Array;
  /** From an encrypted URL, whose source the viewer must not learn. */
  isConcealed?: boolean;
  /** The URL's keys that have no effect here. */
  ignored?: string[];
}
