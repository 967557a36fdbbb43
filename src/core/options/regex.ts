import type * as Re2 from 're2js';
import { messageOf } from '../errors';
import { type Option, parsedText } from './kinds';

/** A user's regular expression. RE2 takes time in proportion to the text, so none can hang a load. */
export class Regex {
  readonly #compiled: Re2.RE2JS;

  constructor(readonly source: string) {
    const { RE2JS }: typeof Re2 = require('re2js');
    this.#compiled = RE2JS.compile(source);
  }

  get groupNames(): string[] {
    return Object.keys(this.#compiled.namedGroups());
  }

  /** Whether it matches anywhere in the text. */
  test(text: string): boolean {
    return this.#compiled.test(text);
  }

  /** The named groups of the first match. One that took no part is null. */
  groupsIn(text: string): Map<string, string | null> | undefined {
    const matcher = this.#compiled.matcher(text);
    return matcher.find() ? new Map(this.groupNames.map((name) => [name, matcher.group(name)])) : undefined;
  }
}

/** @param faultOf what else may be wrong with one, in words that continue it */
export function regex(
  about: string,
  example: string,
  faultOf: (parsed: Regex) => string | undefined = () => undefined,
): Option<string, Regex> {
  return parsedText(about, (source) => {
    const invalid = (fault: string) => new Error(`cannot be "${source}": ${fault}. Write it like '${example}'.`);
    let parsed: Regex;
    try {
      parsed = new Regex(source);
    } catch (error) {
      throw invalid(`${messageOf(error).replace(/^error parsing regexp: /, '')} (the syntax is RE2's)`);
    }
    const fault = source === '' ? 'it is empty' : faultOf(parsed);
    if (fault) throw invalid(fault);
    return parsed;
  });
}
