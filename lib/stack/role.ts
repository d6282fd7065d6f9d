import { Validations } from 'aws-cdk-lib';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { ILogGroup } from 'aws-cdk-lib/aws-logs';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import type { Construct } from 'constructs';

/** All that the function touches. */
export interface Resources {
  originals: IBucket;
  /** Empty, or ending in a slash. */
  originalsPrefix: string;
  sourceBuckets: readonly IBucket[];
  results: IBucket;
  table: ITable;
  logGroup: ILogGroup;
  secret?: ISecret;
}

/** Names each action: the CDK's grants and Lambda's managed policy allow more than the function does. */
export function createRole(scope: Construct, resources: Resources): Role {
  const { originals, originalsPrefix, sourceBuckets, results, table, logGroup, secret } = resources;
  const role = new Role(scope, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
  const allow = (arn: string, ...actions: string[]): unknown =>
    role.addToPrincipalPolicy(new PolicyStatement({ actions, resources: [arn] }));

  function allowReading(bucket: IBucket, prefix = ''): void {
    allow(bucket.arnForObjects(`${prefix}*`), 's3:GetObject');
    // Without this, S3 answers AccessDenied for a key that is missing.
    allow(bucket.bucketArn, 's3:ListBucket');
    bucket.encryptionKey?.grantDecrypt(role);
  }

  allowReading(originals, originalsPrefix);
  for (const bucket of [results, ...sourceBuckets]) allowReading(bucket);
  allow(results.arnForObjects('*'), 's3:PutObject');
  allow(table.tableArn, 'dynamodb:GetItem', 'dynamodb:UpdateItem');
  table.encryptionKey?.grantDecrypt(role);
  logGroup.grantWrite(role);
  if (secret) {
    // grantRead would name the role in the policy of the secret's key, which from another stack is a cycle.
    allow(secret.secretFullArn ?? `${secret.secretArn}-??????`, 'secretsmanager:GetSecretValue');
    secret.encryptionKey?.grantDecrypt(role);
  }

  Validations.of(role).acknowledge({
    id: 'AwsSolutions-IAM5',
    reason: 'The only wildcards stand for the keys in a named bucket.',
  });
  return role;
}
