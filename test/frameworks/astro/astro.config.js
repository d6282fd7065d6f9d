import node from '@astrojs/node';
import { defineConfig } from 'astro/config';

export default defineConfig({
  adapter: node({ mode: 'standalone' }),
  image: {
    service: { entrypoint: 'fstop-client/astro', config: { host: process.env.FSTOP_HOST, site: process.env.SITE } },
  },
});
