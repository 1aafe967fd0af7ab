import { expect, test } from 'vitest';
import { resolvePolicyOptions } from '../options.ts';
import { blendCandidates } from './choose-candidate.ts';

function blendOf(candidates, maxExtraCost) {
  const figures = ([cost, unserved]) => ({ cost, unserved });
  const references = [
    [1, 100],
    [1.25, 50],
    [1.6, 20],
  ].map(figures);
  const evidence = { references, candidates: candidates.map(figures), demanded: 1e4 };
  return blendCandidates(evidence, resolvePolicyOptions({ step: 60, leadTime: 60, maxExtraCost }));
}

test('candidates that did about equally well share the weight, and one that loses to a lower target gets none', () => {
  const [cheap, one, other, losing] = blendOf([
    [1, 100],
    [1.1, 10],
    [1.1, 11],
    [1.25, 60],
  ]);
  expect([cheap < 0.02, one > other, other > 0.4, losing]).toEqual([true, true, true, 0]);
});

test('if every candidate is over the budget, the blend is the lowest quantile', () => {
  const dear = [
    [1.2, 10],
    [1.3, 1],
  ];
  expect(blendOf(dear, 0.1)).toEqual([1, 0]);
});
