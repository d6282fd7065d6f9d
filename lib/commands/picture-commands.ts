import type { Command } from 'commander';

export function addPictureCommands(_program: Command): void {}
