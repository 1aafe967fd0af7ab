/** Quotes a user's text for a message. The result is on one line, and is shortened if the text is long. */
export const quoted = (text: string, longest = 80): string =>
  JSON.stringify(text.length > longest ? `${text.slice(0, longest)}…` : text);

/** Writes a count with its noun, such as `1 span` or `2,000 spans`. */
export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;

/** Lists the first `most` items, and says how many more there are. */
export const listed = (items: string[], most = 8): string =>
  items.slice(0, most).join(', ') + (items.length > most ? ` and ${items.length - most} more` : '');

/** Writes a share as a percentage with two significant digits. A share below 1 is never rounded up to 100%. */
export function percent(share: number): string {
  const rounded = share >= 1 ? Math.round(100 * share) : Math.min(99, Number((100 * share).toPrecision(2)));
  return share > 0 && share < 1e-5 ? 'under 0.001%' : `${rounded}%`;
}
