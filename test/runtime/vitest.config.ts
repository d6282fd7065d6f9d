import { defineConfig } from 'vitest/config';
import shared from '../../vitest.config.ts';

export default defineConfig({
  test: {
    ...shared.test,
    include: ['test/runtime/*.test.ts'],
    exclude: [],
    testTimeout: 600_000,
    hookTimeout: 900_000,
  },
});
