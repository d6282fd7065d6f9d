import { Certificate } from 'aws-cdk-lib/aws-certificatemanager';
import { Table } from 'aws-cdk-lib/aws-dynamodb';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Architecture, LayerVersion } from 'aws-cdk-lib/aws-lambda';
import { RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { Topic } from 'aws-cdk-lib/aws-sns';

const ACCOUNT = '111122223333';
const arn = (service, resource) => `arn:aws:${service}:us-east-1:${ACCOUNT}:${resource}`;

export const ARNS = {
  key: arn('kms', 'key/1234abcd-12ab-34cd-56ef-1234567890ab'),
  table: arn('dynamodb', 'table/shared'),
  secret: arn('secretsmanager', 'secret:images-AbC123'),
  certificate: arn('acm', 'certificate/1234abcd-12ab-34cd-56ef-1234567890ab'),
  webAcl: arn('wafv2', 'global/webacl/images/1234abcd-12ab-34cd-56ef-1234567890ab'),
  layer: arn('lambda', 'layer:ffmpeg:1'),
  topic: arn('sns', 'alarms'),
};

/** Every prop, none at its default. */
export const allProps = (stack) => ({
  settings: {
    source_buckets: ['listed'],
    cors_origins: ['https://example.com', 'https://*.example.org'],
    forward_request_headers: ['Authorization', 'Cookie'],
    rate_limit_instance_id: 'shop',
    allow_post: false,
    spend_limit_per_day: 5,
    spend_limit_per_month: 50,
  },
  secret: Secret.fromSecretCompleteArn(stack, 'Secret', ARNS.secret),
  originalsBucket: Bucket.fromBucketAttributes(stack, 'Uploads', {
    bucketName: 'uploads',
    encryptionKey: Key.fromKeyArn(stack, 'Key', ARNS.key),
  }),
  originalsPrefix: '/public/photos',
  sourceBuckets: [Bucket.fromBucketName(stack, 'Archive', 'archive')],
  counterTable: Table.fromTableArn(stack, 'Table', ARNS.table),
  followedBuckets: [Bucket.fromBucketName(stack, 'Followed', 'uploads')],
  backgroundConcurrency: 7,
  variantDays: 30,
  domainNames: ['*.cdn.example.com', 'images.example.com'],
  certificate: Certificate.fromCertificateArn(stack, 'Certificate', ARNS.certificate),
  originShieldRegion: 'eu-west-1',
  webAclArn: ARNS.webAcl,
  memorySize: 3008,
  architecture: Architecture.X86_64,
  reservedConcurrency: 50,
  ffmpegLayer: LayerVersion.fromLayerVersionArn(stack, 'Ffmpeg', ARNS.layer),
  logRetention: RetentionDays.ONE_WEEK,
  alarmTopic: Topic.fromTopicArn(stack, 'Topic', ARNS.topic),
});
