import {
  type AttributeValue,
  ConditionalCheckFailedException,
  DeleteItemCommand,
  DynamoDBClient,
  type DynamoDBClientConfig,
  GetItemCommand,
  UpdateItemCommand,
  type UpdateItemInput,
} from '@aws-sdk/client-dynamodb';
import { type Attempt, type Counters, CountersThrottled, TABLE_KEY, TABLE_TTL } from './counters.ts';
import { type Counts, distinct, endOf, type Window, windowOf } from './windows.ts';

type Item = Record<string, AttributeValue>;
type Update = Omit<UpdateItemInput, 'TableName' | 'Key'>;

/** An ended window stays this long, as a handler whose clock lags may still count in it. */
const GRACE_SECONDS = 60;
/** Ended windows that earn a write of their own: about 400 bytes of an item that is billed by the kilobyte. */
const MAX_STALE = 24;
const THROTTLES = ['ProvisionedThroughputExceededException', 'ThrottlingException', 'RequestLimitExceeded'];

const numbered = <T>(prefix: string, values: T[]): Record<string, T> =>
  Object.fromEntries(values.map((value, at) => [`${prefix}${at}`, value]));
const namesOf = (windows: Window[]): string[] => windows.map(({ name }) => name);
const numberValue = (value: number): AttributeValue => ({ N: String(value) });

function countsOf(item: Item = {}): Counts {
  const counters = Object.entries(item).filter(([name]) => endOf(name) !== undefined);
  return Object.fromEntries(counters.map(([name, value]) => [name, Number(value.N)]));
}

function taking(windows: Window[], now: number): Update {
  const each = (part: (at: number) => string, separator = ','): string =>
    windows.map((_, at) => part(at)).join(separator);
  const ended = windows.map((window) => windowOf(window, now - 2 * window.seconds));
  return {
    UpdateExpression: `ADD ${each((at) => `#w${at} :one`)} SET #ttl = :ttl REMOVE ${each((at) => `#e${at}`)}`,
    ConditionExpression: each((at) => `(attribute_not_exists(#w${at}) OR #w${at} < :w${at})`, ' AND '),
    ExpressionAttributeNames: {
      ...numbered('#w', namesOf(windows)),
      ...numbered('#e', namesOf(ended)),
      '#ttl': TABLE_TTL,
    },
    ExpressionAttributeValues: {
      ...numbered(
        ':w',
        windows.map(({ requests }) => numberValue(requests)),
      ),
      ':one': numberValue(1),
      ':ttl': numberValue(Math.max(...windows.map(({ reset }) => reset)) + GRACE_SECONDS),
    },
    ReturnValues: 'ALL_NEW',
    ReturnValuesOnConditionCheckFailure: 'ALL_OLD',
  };
}

function givingBack(windows: Window[]): Update {
  const names = numbered('#w', namesOf(windows));
  return {
    UpdateExpression: `ADD ${Object.keys(names).map((name) => `${name} :less`)}`,
    ConditionExpression: Object.keys(names)
      .map((name) => `${name} > :none`)
      .join(' AND '),
    ExpressionAttributeNames: names,
    ExpressionAttributeValues: { ':less': numberValue(-1), ':none': numberValue(0) },
  };
}

function tidying(counts: Counts, now: number): Update | undefined {
  const stale = Object.keys(counts).filter((name) => (endOf(name) ?? now) < now - GRACE_SECONDS);
  if (stale.length < MAX_STALE) return undefined;
  const names = numbered('#e', stale.slice(0, 200));
  return { UpdateExpression: `REMOVE ${Object.keys(names)}`, ExpressionAttributeNames: names };
}

function rethrow(error: unknown): never {
  throw error instanceof Error && THROTTLES.includes(error.name) ? new CountersThrottled(error.message) : error;
}

/** One item for each id, with an attribute for each window. */
export function dynamoCounters(table: string, config: DynamoDBClientConfig = {}): Counters {
  // A retry after a lost reply would count twice.
  const client = new DynamoDBClient({ ...config, maxAttempts: 1 });
  const itemOf = (id: string): { TableName: string; Key: Item } => ({
    TableName: table,
    Key: { [TABLE_KEY]: { S: id } },
  });

  async function update(id: string, change: Update, { signal, onWrite }: Attempt): Promise<Item | undefined> {
    onWrite?.();
    const command = new UpdateItemCommand({ ...itemOf(id), ...change });
    return (await client.send(command, { abortSignal: signal }).catch(rethrow)).Attributes;
  }

  async function read(id: string, signal?: AbortSignal): Promise<Counts> {
    const command = new GetItemCommand({ ...itemOf(id), ConsistentRead: true });
    return countsOf((await client.send(command, { abortSignal: signal }).catch(rethrow)).Item);
  }

  return {
    read,
    async take(id, windows, attempt) {
      try {
        const counts = countsOf(await update(id, taking(distinct(windows), attempt.now), attempt));
        const tidy = tidying(counts, attempt.now);
        // The request is counted; a later one can tidy up.
        if (tidy) await update(id, tidy, attempt).catch(() => undefined);
        return { taken: true, counts };
      } catch (error) {
        if (!(error instanceof ConditionalCheckFailedException)) throw error;
        // dynalite does not return the item. The refusal stands even if the read fails.
        return {
          taken: false,
          counts: error.Item ? countsOf(error.Item) : await read(id, attempt.signal).catch(() => ({})),
        };
      }
    },
    async giveBack(id, windows, attempt) {
      await update(id, givingBack(distinct(windows)), attempt).catch((error: unknown) => {
        if (!(error instanceof ConditionalCheckFailedException)) throw error;
      });
    },
    async clear(id) {
      await client.send(new DeleteItemCommand(itemOf(id)));
    },
  };
}
