import { Alarm, type IMetric, MathExpression, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { Construct } from 'constructs';
import { ownMetric, PERIOD, type Watched } from './metrics.ts';

/** Counted at the function: CloudFront's metrics are in us-east-1, where an alarm of another region cannot look. */
function serverErrors(watched: Watched): IMetric {
  return new MathExpression({
    label: '5xx replies',
    expression: 'FILL(answered, 0) + FILL(crashed, 0)',
    usingMetrics: { answered: ownMetric(watched, 'serverErrors'), crashed: watched.handler.metricErrors() },
    period: PERIOD,
  });
}

export function createAlarms(scope: Construct, watched: Watched, topic?: ITopic): Alarm[] {
  function alarm(id: string, metric: IMetric, threshold: number, alarmDescription: string): Alarm {
    const created = new Alarm(scope, id, {
      metric,
      threshold,
      alarmDescription,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    });
    if (topic) {
      created.addAlarmAction(new SnsAction(topic));
      created.addOkAction(new SnsAction(topic));
    }
    return created;
  }
  return [
    alarm('ServerErrors', serverErrors(watched), 5, "Requests end in 5xx. The dashboard's latest faults say why."),
    alarm(
      'Throttles',
      watched.handler.metricThrottles({ period: PERIOD }),
      1,
      "Lambda turns requests away. Raise reservedConcurrency or the account's concurrency quota.",
    ),
    alarm(
      'LimiterFailures',
      ownMetric(watched, 'limiter'),
      1,
      'The counter table is out of reach, so misses follow rate_limit_on_error.',
    ),
  ];
}
