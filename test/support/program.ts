import { vi } from 'vitest';
import { createProgram } from '../../lib/commands/program.ts';

/** Runs an `fstop` command in this process, which is quicker than `runFstop`. One at a time. */
export async function fstop(...args) {
  const output = { stdout: '', stderr: '' };
  const into = (name, end) => (text) => {
    output[name] += text + end;
  };
  const spies = [
    vi.spyOn(console, 'log').mockImplementation(into('stdout', '\n')),
    vi.spyOn(console, 'error').mockImplementation(into('stderr', '\n')),
  ];
  function capture(command) {
    command.exitOverride().configureOutput({ writeOut: into('stdout', ''), writeErr: into('stderr', '') });
    command.commands.forEach(capture);
    return command;
  }
  try {
    await capture(createProgram()).parseAsync(args, { from: 'user' });
  } catch (error) {
    if (error.exitCode === undefined) console.error(error.message);
    process.exitCode = error.exitCode ?? 1;
  }
  const code = process.exitCode ?? 0;
  process.exitCode = undefined;
  for (const spy of spies) spy.mockRestore();
  return { code, ...output, json: () => JSON.parse(output.stdout) };
}
