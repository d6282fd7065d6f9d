// Compiles the package into dist/. npm runs this on any Node.js, when it packs the project or installs it from git.
import { execSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';

rmSync('dist', { recursive: true, force: true });
execSync('tsc -p tsconfig.build.json', { stdio: 'inherit' });
chmodSync('dist/bin/fstop.js', 0o755);
