import { InvalidArgumentError } from 'commander';

export const CONFIG = ['--config <file>', 'the settings (default: fstop.yml, if there is one)'] as const;
export const JSON_OUTPUT = ['--json', 'print the result as JSON'] as const;

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}

/** An unset variable in a script must not turn a command on a stack into one on the local data. */
export function stackName(text: string): string {
  if (text.trim()) return text;
  throw new InvalidArgumentError("It must be a stack's name.");
}
