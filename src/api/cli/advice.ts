import { shellWord } from '../../core/wording';

/** A command that a message ends with, or lists. */
const COMMAND =
  /(?<=[:,] +)driftload (?:promote|replay|undo|mark|history) .*?(?=, driftload | and [\d,]+ more| {2}|$)/gm;

/** What follows a pasted command, so that it reaches the same target. */
export const toFlag = (target: string | undefined): string => (target ? ` --to ${shellWord(target)}` : '');

export const withTarget = (message: string, target: string | undefined): string =>
  message.replace(COMMAND, (command) => command + toFlag(target));
