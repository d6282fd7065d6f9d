import { Logger } from '@aws-lambda-powertools/logger';
import { Metrics, MetricUnit } from '@aws-lambda-powertools/metrics';
import type { Settings } from '../config/settings.ts';
import { DIMENSIONS, METRICS, NAMESPACE } from './metrics.ts';
import { faultText, type Trace } from './trace.ts';

/** Writes one structured log line and the embedded metrics for each request. */
export function cloudWatchReporter(deployment: string, level: Settings['log_level']): (trace: Trace) => void {
  const logger = new Logger({ serviceName: NAMESPACE, logLevel: level });
  const metrics = new Metrics({ namespace: NAMESPACE });
  let isCold = true;

  function publish(dimensions: Record<string, string>, add: () => void): void {
    metrics.clearDefaultDimensions();
    metrics.addDimension(DIMENSIONS.deployment, deployment);
    for (const [name, value] of Object.entries(dimensions)) metrics.addDimension(name, value);
    add();
    if (metrics.hasStoredMetrics()) metrics.publishStoredMetrics();
    metrics.clearDimensions();
  }

  return ({ faults, ...trace }) => {
    if (faults.length) logger.error('request', { ...trace, faults: faults.map(faultText) });
    // Hits are most of the traffic, and logs are billed by the byte.
    else if (trace.outcome === 'hit' || trace.outcome === 'other') logger.debug('request', trace);
    else logger.info('request', trace);

    const { outcome, window, format, transformMs } = trace;
    publish({}, () => {
      if (isCold) metrics.addMetric(METRICS.coldStarts, MetricUnit.Count, 1);
      if (outcome !== 'other') metrics.addMetric(METRICS[outcome], MetricUnit.Count, 1);
      if ((trace.status ?? 0) >= 500) metrics.addMetric(METRICS.serverErrors, MetricUnit.Count, 1);
      for (const { part } of faults) metrics.addMetric(METRICS[part], MetricUnit.Count, 1);
      if (trace.counterWrites) metrics.addMetric(METRICS.counterWrites, MetricUnit.Count, trace.counterWrites);
      if (trace.bytesIn) metrics.addMetric(METRICS.bytesIn, MetricUnit.Bytes, trace.bytesIn);
      if (trace.bytesOut) metrics.addMetric(METRICS.bytesOut, MetricUnit.Bytes, trace.bytesOut);
    });
    isCold = false;
    if (window) {
      publish({ [DIMENSIONS.window]: window }, () => metrics.addMetric(METRICS.windowRefusals, MetricUnit.Count, 1));
    }
    if (format && transformMs !== undefined) {
      publish({ [DIMENSIONS.format]: format }, () =>
        metrics.addMetric(METRICS.transformTime, MetricUnit.Milliseconds, transformMs),
      );
    }
  };
}
