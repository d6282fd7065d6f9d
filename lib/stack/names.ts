import { Names, Stack } from 'aws-cdk-lib';
import type { Construct } from 'constructs';

/** CloudFront's shortest limit, 64, less room for a region. */
const MAX_LENGTH = 40;

/** CloudFront's names are one list for all regions, so the CDK's own would clash for a stack deployed in two. */
export function globalName(scope: Construct, part: string): string {
  const unique = Names.uniqueResourceName(scope, { maxLength: MAX_LENGTH - part.length - 1 });
  return `${unique}-${part}-${Stack.of(scope).region}`;
}

/** Such as `Images`, or `Shop/Images` inside another construct. */
export function pathInStack(construct: Construct): string {
  const { scopes } = construct.node;
  const below = scopes.slice(scopes.indexOf(Stack.of(construct)) + 1);
  return below.map(({ node }) => node.id).join('/');
}
