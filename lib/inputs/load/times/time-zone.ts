import { InputError } from '../../../base/errors.ts';
import { quoted } from '../../../base/wording.ts';

const DAY = 86_400;

/** Returns a function that says how many seconds a zone's clocks are ahead of UTC at a given instant. */
export function offsetSource(zone: string): (instant: number) => number {
  const parse = (text: string): number | undefined => {
    const [, sign, hours, minutes = '0'] = /^(?:UTC|GMT)?([-+])(\d\d?)(?::?(\d\d))?(?::\d\d)?$/i.exec(text) ?? [];
    return sign && Number(hours) <= 14 ? (sign === '-' ? -60 : 60) * (Number(hours) * 60 + Number(minutes)) : undefined;
  };
  // Intl knows UTC too, but loading it costs several megabytes.
  const fixed = zone === 'UTC' ? 0 : parse(zone);
  if (fixed !== undefined) return () => fixed;
  try {
    const format = new Intl.DateTimeFormat('en-US', { timeZone: zone, timeZoneName: 'longOffset' });
    return (instant) => parse(format.format(instant * 1000).replace(/.* /, '')) ?? 0;
  } catch {
    throw new InputError(`${quoted(zone)} is not a time zone: write it like Europe/Rome, UTC or +05:30`);
  }
}

/**
 * Returns a function that converts a local time in the zone to epoch seconds. It gives two results for the hour that is
 * repeated when clocks go back.
 */
export function instantsIn(zone: string): (wall: number) => [number, number?] {
  const offsetAt = offsetSource(zone);
  const offsetsByDay = new Map<number, [before: number, after: number]>();
  return (wall) => {
    const day = Math.floor(wall / DAY);
    const around = offsetsByDay.get(day) ?? [offsetAt((day - 1) * DAY), offsetAt((day + 2) * DAY)];
    offsetsByDay.set(day, around);
    const [before, after] = around;
    if (before === after) return [wall - before];
    const [first = wall - before, second] = around
      .filter((offset) => offsetAt(wall - offset) === offset)
      .map((offset) => wall - offset);
    return [first, second];
  };
}
