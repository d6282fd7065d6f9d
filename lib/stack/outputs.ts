// Free of the CDK, as the commands read this too.

export const OUTPUT_NAMES = [
  'url',
  'resultsBucket',
  'originals',
  'table',
  'instanceId',
  'distributionId',
  'cacheTags',
  'dashboard',
] as const;

/** `originals` is `s3://bucket/prefix`, since an output cannot be empty. The first release has no `cacheTags`. */
export type Outputs = Record<(typeof OUTPUT_NAMES)[number], string>;

/** An output's logical id holds a hash, so its description is what names it. */
export function outputDescription(construct: string, name: keyof Outputs): string {
  return `fstop ${name} of ${construct}`;
}

export function parseOutputDescription(description = ''): { construct: string; name: string } | undefined {
  const [, name, construct] = /^fstop (\w+) of (.+)$/.exec(description) ?? [];
  return name && construct ? { construct, name } : undefined;
}
