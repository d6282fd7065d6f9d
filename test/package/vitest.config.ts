import { defineConfig } from 'vitest/config';
import shared from '../../vitest.config.ts';

export default defineConfig({
  test: {
    ...shared.test,
    include: ['test/package/*.test.ts'],
    exclude: [],
    testTimeout: 300_000,
    hookTimeout: 900_000,
  },
});
