import { expect, test } from 'vitest';
import { offersWorthShowing } from './summary.ts';

test('an offer of less money is shown only if it saves more than the advised one', () => {
  const advised = { goal: 'LessRisk', costRatio: { value: 0.9 } };
  const shownBeside = (value) =>
    offersWorthShowing({ advised, offers: [{ goal: 'LessCost', costRatio: { value } }, advised] }).length;
  expect([0.8, 0.9, 0.92].map(shownBeside)).toEqual([2, 1, 1]);
});
