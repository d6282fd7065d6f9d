import { create } from 'content-disposition';
import { sourceName, splitName } from '../job/names.ts';
import { fileExtension } from '../job/output.ts';
import type { Order } from '../serving/order.ts';

function defaultName({ job, delivery, isConcealed }: Order, contentType: string): string | undefined {
  const [own] = isConcealed ? [] : splitName(sourceName(job.source));
  // Without a name, a browser would save the picture under its encoded job.
  const stem = own || (delivery.disposition === 'attachment' && 'image');
  if (!stem) return undefined;
  const { format } = job.output;
  const made = format === 'auto' || format === 'input' ? contentType.replace(/^.*\/|;.*/g, '') : format;
  return `${[...stem].slice(0, 200).join('')}.${fileExtension(made)}`;
}

/** By default inline, under the original's name with the new extension. The header is ASCII, as Lambda needs. */
export function dispositionOf(order: Order, contentType: string): string {
  const { disposition: type = 'inline', name = defaultName(order, contentType) } = order.delivery;
  const clean = name?.toWellFormed().replace(/[\p{Cc}/\\]/gu, '_');
  return create(clean, { type, fallback: clean?.replace(/[^ -~]|%(?=[\da-f]{2})/giu, '_') ?? true });
}
