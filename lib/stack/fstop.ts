import { CfnOutput, RemovalPolicy, Stack } from 'aws-cdk-lib';
import type { Distribution } from 'aws-cdk-lib/aws-cloudfront';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import type { Settings } from '../../lambda/config/settings.ts';
import { createAlarms } from './alarms.ts';
import { createDashboard } from './dashboard.ts';
import { createDistribution } from './distribution.ts';
import { createFunction } from './function.ts';
import { pathInStack } from './names.ts';
import { type Outputs, outputDescription } from './outputs.ts';
import { checkProps, type FstopProps } from './props.ts';
import type { Resources } from './role.ts';
import { checkSecretRegion, secretById } from './secret.ts';
import { deployedSettings } from './settings.ts';
import { createCounterTable, createOriginalsBucket, createResultsBucket } from './storage.ts';

function resourcesFor(scope: Construct, props: FstopProps, { secret_id: secretId }: Settings): Resources {
  const folder = props.originalsPrefix?.replace(/^\/+|\/+$/g, '');
  const secret = props.secret ?? (secretId ? secretById(scope, secretId) : undefined);
  if (secret) checkSecretRegion(scope, secret);
  return {
    originals: props.originalsBucket ?? createOriginalsBucket(scope),
    originalsPrefix: folder ? `${folder}/` : '',
    sourceBuckets: props.sourceBuckets ?? [],
    results: createResultsBucket(scope, props.variantDays),
    table: props.counterTable ?? createCounterTable(scope),
    logGroup: new LogGroup(scope, 'Logs', {
      retention: props.logRetention ?? RetentionDays.ONE_MONTH,
      removalPolicy: RemovalPolicy.DESTROY,
    }),
    secret,
  };
}

function addOutputs(scope: Construct, outputs: Outputs): void {
  const group = new Construct(scope, 'Out');
  for (const [name, value] of Object.entries(outputs)) {
    const description = outputDescription(pathInStack(scope), name as keyof Outputs);
    new CfnOutput(
      group,
      name.replace(/^./, (first) => first.toUpperCase()),
      { value, description },
    );
  }
}

/** An image CDN: CloudFront in front of a function that serves stored variants, and limits and makes new ones. */
export class Fstop extends Construct {
  /** `https://` and the first domain name, or CloudFront's own. */
  readonly url: string;
  readonly distribution: Distribution;
  readonly handler: LambdaFunction;
  readonly originalsBucket: IBucket;
  readonly resultsBucket: IBucket;
  readonly counterTable: ITable;

  constructor(scope: Construct, id: string, props: FstopProps = {}) {
    super(scope, id);
    checkProps(props);
    const settings = deployedSettings(this, props);
    const stack = Stack.of(this);
    const metricsId = `${stack.stackName}/${pathInStack(this)}`;
    // Two in one stack count apart, even on one table.
    const isFirst = stack.node.findAll().every((other) => other === this || !(other instanceof Fstop));
    const instanceId = settings.rate_limit_instance_id ?? (isFirst ? stack.stackName : metricsId);

    const resources = resourcesFor(this, props, settings);
    const { originals, originalsPrefix, results, table, logGroup } = resources;
    const handler = createFunction(this, { props, settings, resources, instanceId, metricsId });
    const distribution = createDistribution(this, { props, settings, handler, results });
    const watched = { metricsId, settings, distribution, handler, table, logGroup };
    const dashboard = createDashboard(this, watched, createAlarms(this, watched, props.alarmTopic));

    const domainName = props.domainNames?.find((name) => !name.startsWith('*'));
    this.url = `https://${domainName ?? distribution.distributionDomainName}`;
    this.distribution = distribution;
    this.handler = handler;
    this.originalsBucket = originals;
    this.resultsBucket = results;
    this.counterTable = table;

    addOutputs(this, {
      url: this.url,
      originals: `s3://${originals.bucketName}/${originalsPrefix}`,
      resultsBucket: results.bucketName,
      table: table.tableName,
      instanceId,
      distributionId: distribution.distributionId,
      dashboard: `https://console.aws.amazon.com/cloudwatch/home?region=${stack.region}#dashboards:name=${dashboard.dashboardName}`,
    });
    if (props.certificate) {
      const description = 'Point the domain names at this host';
      new CfnOutput(this, 'DnsTarget', { value: distribution.distributionDomainName, description });
    }
  }
}
