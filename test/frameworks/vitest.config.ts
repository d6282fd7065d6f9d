import { defineConfig } from 'vitest/config';
import shared from '../../vitest.config.ts';

export default defineConfig({
  test: {
    ...shared.test,
    include: ['test/frameworks/*.test.ts'],
    exclude: [],
    globalSetup: ['test/frameworks/install.ts'],
    // A framework's build takes every core.
    fileParallelism: false,
    hookTimeout: 900_000,
  },
});
