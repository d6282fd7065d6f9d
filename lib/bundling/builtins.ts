// An alias covers a module's subpaths too, so none of these may have any.
const WITH_GETTERS = ['crypto', 'http', 'process'];

/**
 * For esbuild's `alias`. Importing a built-in module runs all of its lazy getters, and those of `node:http` load undici.
 * Taken as `require` takes them, they stay lazy.
 */
export const LAZY_BUILTINS: Record<string, string> = Object.fromEntries(
  WITH_GETTERS.map((name) => [
    `node:${name}`,
    `data:text/javascript,module.exports=process.getBuiltinModule('${name}')`,
  ]),
);
