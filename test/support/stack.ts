import { App, Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { Fstop } from '../../lib/stack/index.ts';
import { folderWith } from './cleanup.ts';

/** A stack whose asset is planned but not written. */
export function newStack({ name = 'Fstop', context = {}, region = undefined } = {}) {
  const app = new App({ outdir: folderWith(), context: { 'aws:cdk:bundling-stacks': [], ...context } });
  return new Stack(app, name, { env: { region } });
}

/** Spells references as `<LogicalId>` and `<LogicalId.Attribute>`, without the ids' hashes, and joins what is joined. */
function readable(value) {
  if (Array.isArray(value)) return value.map(readable);
  if (typeof value !== 'object' || value === null) return value;
  const named = (id, ...rest) => `<${[id.replace(/[\dA-F]{8}$/, ''), ...rest].join('.')}>`;
  if (value.Ref) return value.Ref === 'AWS::Partition' ? 'aws' : named(value.Ref);
  if (value['Fn::GetAtt']) return named(...value['Fn::GetAtt']);
  if (value['Fn::Join']) return readable(value['Fn::Join'][1]).join(value['Fn::Join'][0]);
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, readable(inner)]));
}

/** Synthesises the stack, which also fails on a dependency cycle. Types are given without `AWS::`. */
export function inspect(stack) {
  const template = readable(Template.fromStack(stack).toJSON());
  const all = (type) =>
    Object.entries(template.Resources)
      .filter(([, { Type }]) => Type === `AWS::${type}`)
      .map(([id, { Properties, DeletionPolicy }]) => ({ id, DeletionPolicy, ...Properties }));
  /** The resource whose logical id starts like this name or reference. */
  const one = (type, name = 'Images') => all(type).find(({ id }) => id.startsWith(name.replace(/^<|[.>].*/g, '')));
  return { stack, template, all, one };
}

/** A stack with one fstop, `Images`. `props` may be a function of the stack. */
export function synth(props = {}, options = {}) {
  const stack = newStack(options);
  new Fstop(stack, 'Images', { settings: {}, ...(typeof props === 'function' ? props(stack) : props) });
  return inspect(stack);
}

/** Each action with each resource that a role may use it on. */
export function grantsOf({ one }, role = 'ImagesRole') {
  const pairs = one('IAM::Policy', role).PolicyDocument.Statement.flatMap(({ Action, Resource }) =>
    [Action].flat().flatMap((action) => [Resource].flat().map((resource) => `${action} ${resource}`)),
  );
  return pairs.sort();
}
