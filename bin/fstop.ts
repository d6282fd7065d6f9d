#!/usr/bin/env node
import { messageOf } from '../lambda/errors.ts';
import { createProgram } from '../lib/commands/program.ts';

// On Node.js 20 the SDK would print a notice about its own future versions before every command.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

try {
  await createProgram().parseAsync();
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
