// `fstop/server`: originals, jobs and the handler in your own Node.js process, and the types of an extension.
export type { Encoder, Extension, Generator, Processor } from '../../lambda/extension/api.ts';
export { openApp, type ServerApp, type ServerAppOptions, type StoreOptions } from './app.ts';
export { createHandler, type Handler, type HandlerOptions } from './handler.ts';
export type { ServerJob } from './job.ts';
export type { Analysis } from './pipeline.ts';
export type { Original } from './store.ts';
export { ValidationError, type Validations } from './validations.ts';
