const DAY = 86_400;
/** Zones change their offset on a quarter of an hour, so one look-up serves the whole quarter. */
const QUARTER_HOUR = 900;
const MAX_CACHED = 100_000;
/** Each language has abbreviations only for the zones near it. */
const LOCALES = [
  'en-US',
  'en-GB',
  'en-IE',
  'en-CA',
  'en-AU',
  'en-NZ',
  'en-IN',
  'en-ZA',
  'en-SG',
  'en-HK',
  'ja',
  'de',
  'pt-BR',
];
const USUAL_ZONES: [RegExp, string][] = [
  [/^(?:CES?T|MES?Z)$/, 'Europe/Berlin'],
  [/^BST$/, 'Europe/London'],
  [/^EES?T$/, 'Europe/Athens'],
  [/^WES?T$/, 'Europe/Lisbon'],
  [/^E[SD]T$/, 'America/New_York'],
  [/^C[SD]T$/, 'America/Chicago'],
  [/^M[SD]T$/, 'America/Denver'],
  [/^P[SD]T$/, 'America/Los_Angeles'],
  [/^AE[SD]T$/, 'Australia/Sydney'],
  [/^NZ[SD]T$/, 'Pacific/Auckland'],
  [/^IST$/, 'Asia/Kolkata'],
  [/^JST$/, 'Asia/Tokyo'],
];

/** A zone to suggest. It is never assumed, since many abbreviations have several meanings. */
export const zoneWith = (abbreviation = ''): string | undefined =>
  USUAL_ZONES.find(([pattern]) => pattern.test(abbreviation))?.[1];

/** A time zone. Instants and wall-clock times are both in seconds since 1970. */
export class Zone {
  readonly isUtc: boolean;
  readonly #format: Intl.DateTimeFormat | undefined;
  readonly #offsets = new Map<number, number>();
  readonly #abbreviations = new Map<string, string[]>();

  /** Throws a `RangeError` unless the name is an IANA zone. */
  constructor(readonly name: string) {
    this.isUtc = name.toUpperCase() === 'UTC';
    if (!this.isUtc) this.#format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  }

  wallClockAt(instant: number): number {
    return instant + this.#offsetAt(instant);
  }

  /** None in the hour that clocks skip; two, the earlier first, in the hour that they repeat. */
  instantsOf(wallClock: number): number[] {
    const offsets = new Set([this.#offsetAt(wallClock - DAY), this.#offsetAt(wallClock + DAY)]);
    return [...offsets]
      .map((offset) => wallClock - offset)
      .filter((instant) => this.wallClockAt(instant) === wallClock)
      .sort((a, b) => a - b);
  }

  /** What its time is called at this instant, such as CEST. */
  abbreviationsAt(instant: number): string[] {
    const at = new Date(instant * 1000);
    const key = `${at.getUTCFullYear()} ${this.#offsetAt(instant)}`;
    if (!this.#abbreviations.has(key)) {
      const partsIn = (locale: string) =>
        new Intl.DateTimeFormat(locale, { timeZone: this.name, timeZoneName: 'short' }).formatToParts(at);
      const names = LOCALES.flatMap(partsIn).flatMap(({ type, value }) => (type === 'timeZoneName' ? value : []));
      this.#abbreviations.set(key, names);
    }
    return this.#abbreviations.get(key)!;
  }

  /** Whether it goes by this abbreviation in winter or in summer. */
  has(abbreviation: string): boolean {
    return [0, 182 * DAY].some((later) =>
      this.abbreviationsAt(Date.UTC(2024, 0) / 1000 + later).includes(abbreviation),
    );
  }

  #offsetAt(instant: number): number {
    if (!this.#format) return 0;
    const quarter = Math.floor(instant / QUARTER_HOUR);
    let offset = this.#offsets.get(quarter);
    if (offset === undefined) {
      const [, sign, hours = 0, minutes = 0, seconds = 0] =
        /GMT([-+])(\d\d):(\d\d)(?::(\d\d))?/.exec(this.#format.format(quarter * QUARTER_HOUR * 1000)) ?? [];
      offset = (sign === '-' ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
      if (this.#offsets.size >= MAX_CACHED) this.#offsets.clear();
      this.#offsets.set(quarter, offset);
    }
    return offset;
  }
}
