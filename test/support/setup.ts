import { Socket } from 'node:net';
import * as fc from 'fast-check';
import { afterAll } from 'vitest';
import { cleanUp } from './cleanup.ts';

fc.configureGlobal({ seed: Number(process.env.FSTOP_SEED ?? 1), numRuns: Number(process.env.FSTOP_RUNS ?? 200) });

// A test that reaches past loopback fails before any socket opens.
const connect = Socket.prototype.connect;
Socket.prototype.connect = function (...args) {
  const [first, second] = Array.isArray(args[0]) ? args[0] : args;
  const host = typeof first === 'object' ? first.host : typeof second === 'string' ? second : undefined;
  if (host && !/^(127\.[\d.]+|::1|localhost)$/.test(host)) throw new Error(`A test tried to connect to ${host}.`);
  return connect.apply(this, args);
};

afterAll(cleanUp);
