import type { CloudFrontFunctionsEvent } from 'aws-lambda';

// The edge functions run on CloudFront's JavaScript 2.0: no for…of, destructuring, spread, ?. or ??.

export type Fields = CloudFrontFunctionsEvent['request']['headers'];

export type EdgeRequest = CloudFrontFunctionsEvent['request'] & { rawQueryString(): string | undefined };

export interface EdgeResponse {
  statusCode: number;
  statusDescription?: string;
  headers: Fields;
  body?: string;
}

export interface EdgeEvent {
  context: { requestId: string };
  viewer: { ip: string };
  request: EdgeRequest;
  response: EdgeResponse;
}
