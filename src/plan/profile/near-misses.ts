import { suggestForNumber, suggestForTime } from '../../core/values/parse-as';
import { parseAmount } from '../../core/values/amount';
import { parseMoment } from '../../core/values/temporal';
import { zoneWith } from '../../core/values/zone';

const PLACEHOLDER = /^(?:n\/?a|n\.a\.|null|none|nil|missing|unknown|[-–—?.*]{1,4}|#[A-Z/0]+[!?]|0000-00-00[ 0:]*)$/i;
const MOST_PLACEHOLDERS = 8;

function descriptionOf(text: string): string {
  const amount = parseAmount(text);
  if (!amount) return 'dates in a format that is not detected';
  if (amount.currency || amount.isPercent) return 'numbers with a currency or percent sign';
  return /\d/.test(text) ? 'numbers in brackets or with a minus sign at the end' : 'numbers in full-width digits';
}

/** Text that keeps a column from being numbers or dates, though its writer probably meant it to be. */
export class NearMisses {
  count = 0;
  /** The names of the `parse_as` formats that would read some of it. */
  readonly formats = new Set<string>();
  /** What the first of those is, in words that continue "it has". */
  description = '';
  /** Words such as `n/a`. They say nothing by themselves, only among values of another type. */
  readonly placeholders = new Set<string>();
  /** A zone that has the abbreviation in which some times end. */
  zone: string | undefined;
  /** The loader would read it, but the SQL of a stage load does not. */
  isBeyondSql = false;

  /** Returns whether the text is one. */
  add(text: string): boolean {
    if (PLACEHOLDER.test(text) && this.placeholders.size < MOST_PLACEHOLDERS) this.placeholders.add(text);
    const zone = zoneWith(parseMoment(text, 0)?.abbreviation);
    // `R12` and `TOP 10` are as likely names, and bare digits that are text are codes.
    const isName = /^\d+$/.test(text) || (parseAmount(text)?.isSpeltOut && !/\d[.,]\d/.test(text));
    const format = isName ? undefined : (suggestForNumber(text) ?? suggestForTime(text));
    if (!this.placeholders.has(text) && !zone && !format) return false;

    if (format) {
      this.formats.add(format);
      this.description ||= descriptionOf(text);
    }
    this.zone ??= zone;
    this.count++;
    return true;
  }
}
