import { LIMITS } from '../../script/limits.ts';
import type { Program, RetriedStep } from '../../script/script.ts';
import { mix } from '../../transport/hash.ts';

/** How deeply the blocks of a program nest. */
function depthOf(program: Program): number {
  const blocks = program.flatMap((step) => ('bodies' in step ? step.bodies : 'body' in step ? [step.body] : []));
  return blocks.reduce((most, block) => Math.max(most, 1 + depthOf(block)), 0);
}

/**
 * The salt that gives the FAILs of a retry new outcomes. It depends on the step's depth, because otherwise the first
 * retry of an outer step would repeat the outcomes of the first retry of an inner one.
 */
export function saltOf(outerSalt: number, step: RetriedStep, attempt: number): number {
  return mix(mix(outerSalt, depthOf([step])), attempt) || 1;
}

/**
 * The wait before retry number `attempt`, counted from 1. `random`, from 0 to 1, spreads it from half to one and a half
 * times its mean, so that calls that failed together are not retried together.
 */
export function backoffSeconds(backoff: number, attempt: number, random: number): number {
  return Math.min(backoff * 2 ** (attempt - 1), LIMITS.seconds) * (0.5 + random);
}
