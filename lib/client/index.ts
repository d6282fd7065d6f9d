// `fstop/client`. It runs in browsers and edge runtimes too, so nothing here may load a `node:` module.
export { type App, type AppOptions, createApp } from './app.ts';
export type { Job, UrlOptions } from './job.ts';
export { nextLoader } from './next-loader.ts';
