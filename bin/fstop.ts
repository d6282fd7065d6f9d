#!/usr/bin/env node
import { messageOf } from '../lambda/errors.ts';
import { createProgram } from '../lib/commands/program.ts';

try {
  await createProgram().parseAsync();
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
