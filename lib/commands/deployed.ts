import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { messageOf, quote } from '../../lambda/errors.ts';
import { splitOnce } from '../../lambda/job/escaping.ts';
import { type Outputs, parseOutputDescription } from '../stack/outputs.ts';

/** The outputs of the fstop in a deployed stack. `name` is the stack's, or `stack/construct` where it holds several. */
export async function findDeployed(name: string, region?: string): Promise<Outputs> {
  const [stack, wanted] = splitOnce(name, '/');
  const { Stacks = [] } = await new CloudFormationClient({ region })
    .send(new DescribeStacksCommand({ StackName: stack }))
    .catch((cause: unknown) => {
      const hint = 'Check its name, the region (--region or AWS_REGION) and your credentials (AWS_PROFILE).';
      throw new Error(`The stack ${quote(stack)} cannot be read: ${messageOf(cause)}\n${hint}`, { cause });
    });

  const byConstruct = new Map<string, Record<string, string>>();
  for (const { Description, OutputValue = '' } of Stacks[0]?.Outputs ?? []) {
    const output = parseOutputDescription(Description);
    if (output) byConstruct.set(output.construct, { ...byConstruct.get(output.construct), [output.name]: OutputValue });
  }
  if (!byConstruct.size) throw new Error(`The stack ${quote(stack)} holds no fstop.`);
  const found = wanted ? byConstruct.get(wanted) : byConstruct.size === 1 && [...byConstruct.values()][0];
  if (found) return found as Outputs;
  throw new Error(`Name one of ${[...byConstruct.keys()].map((construct) => `${stack}/${construct}`).join(', ')}.`);
}
