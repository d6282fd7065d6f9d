export default {
  serverExternalPackages: ['fstop'],
  // The frameworks are installed one folder up.
  turbopack: { root: new URL('..', import.meta.url).pathname },
  experimental: { cpus: 1 },
};
