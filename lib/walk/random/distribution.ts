import { InputError } from '../../base/errors.ts';
import { quoted } from '../../base/wording.ts';
import { parsePoints, parseReplay } from './empirical.ts';
import { DistributionOptions } from './options.ts';
import { Random } from './random.ts';
import { unboundedSampler } from './sampler.ts';
import type { Continuous, Distribution, Files } from './types.ts';
import { bareScale, parseSignedValue, parseValue, type Unit } from './value.ts';

export type { Distribution, Files, Unit };
export { parseValue };

const MAX_LENGTH = 65_536;

interface Range {
  min: number;
  max: number;
}

export function constant(value: number): Distribution {
  return { kind: 'const', value };
}

function positive(name: string, value: number): number {
  if (!(value > 0 && Number.isFinite(value))) throw new InputError(`${name} must be above 0`);
  return value;
}

function readMean(kind: string, options: DistributionOptions, unit: Unit): number {
  const text = options.bare() ?? options.text('avg');
  if (text === undefined) throw new InputError(`${kind} needs a mean, as in ${kind}:${unit === 'time' ? '2ms' : 100}`);
  return parseValue(text, unit);
}

function readRange(options: DistributionOptions, unit: Unit): Range {
  const range = { min: options.required('min', unit), max: options.required('max', unit) };
  if (range.min > range.max) throw new InputError('min is above max');
  return range;
}

function readShape(kind: Continuous['kind'], options: DistributionOptions, unit: Unit): Continuous {
  const min = options.value('min', unit) ?? 0;
  const logMean = kind === 'lognorm' ? options.text('xavg') : undefined;
  if (logMean !== undefined) {
    const shift = Math.log(bareScale(unit));
    const logStd = options.required('xstd', 'count');
    return { kind: 'lognorm', min, logMean: parseSignedValue(logMean, 'count') + shift, logStd };
  }
  const shape = kind === 'gamma' ? options.value('k', 'count') : undefined;
  if (shape !== undefined) {
    // As in DistWalk, a mean may be written too, but `k` and `scale` decide.
    parseValue(options.bare() ?? options.text('avg') ?? '0', unit);
    return {
      kind: 'gamma',
      min,
      shape: positive('k', shape),
      scale: positive('scale', options.required('scale', unit)),
    };
  }
  const mean = readMean(kind, options, unit);
  if (kind === 'exp') return { kind, min, mean };
  const std = options.required('std', unit);
  if (kind === 'norm') return { kind, min, mean, std };
  const spread = (std / positive('the mean', mean)) ** 2;
  if (kind === 'gamma') return { kind, min, shape: positive('std', 1 / spread), scale: mean * spread };
  return { kind, min, logMean: Math.log(mean) - Math.log1p(spread) / 2, logStd: Math.sqrt(Math.log1p(spread)) };
}

/**
 * Refuses bounds that almost no draw falls within. A draw outside the bounds is repeated, so sampling would take too
 * long.
 */
function refuseEmptyBounds(distribution: Continuous): void {
  const draw = unboundedSampler(distribution, new Random(0));
  let inside = 0;
  for (let tries = 0; tries < 10_000 && inside < 10; tries++) {
    const value = draw();
    if (value >= distribution.min && value <= (distribution.max ?? Number.MAX_VALUE)) inside++;
  }
  if (inside < 10)
    throw new InputError(
      `fewer than 1 in 1,000 draws of this ${distribution.kind} lie within min and max; widen the bounds`,
    );
}

function parseContinuous(kind: Continuous['kind'], options: DistributionOptions, unit: Unit): Continuous {
  const distribution = readShape(kind, options, unit);
  const max = options.value('max', unit);
  if (max !== undefined && max < distribution.min) throw new InputError('min is above max');
  if (max !== undefined) distribution.max = max;
  refuseEmptyBounds(distribution);
  return distribution;
}

function readStep(kind: 'aseq' | 'gseq', options: DistributionOptions, unit: Unit): number {
  if (kind === 'aseq') {
    const step = parseSignedValue(options.text('step') ?? '1', unit);
    if (step === 0) throw new InputError('step must not be 0');
    return step;
  }
  const step = positive('step', options.value('step', 'count') ?? 2);
  if (step === 1) throw new InputError('step must not be 1');
  return step;
}

/** The range of a sequence whose first value is given, as in `aseq:1000:max=2000`. */
function rangeFrom(first: number, falls: boolean, options: DistributionOptions, unit: Unit): Range {
  const min = falls ? options.required('min', unit) : (options.value('min', unit) ?? first);
  const max = falls ? (options.value('max', unit) ?? first) : options.required('max', unit);
  if (first < min || first > max) throw new InputError('the first value must lie between min and max');
  return falls ? { min, max: first } : { min: first, max };
}

function parseSequence(kind: 'aseq' | 'gseq', options: DistributionOptions, unit: Unit): Distribution {
  const step = readStep(kind, options, unit);
  const first = options.bare();
  const falls = step < (kind === 'aseq' ? 0 : 1);
  const range =
    first === undefined ? readRange(options, unit) : rangeFrom(parseValue(first, unit), falls, options, unit);
  if (kind === 'gseq') positive('min', range.min);
  return { kind, ...range, step };
}

function parseKind(kind: string, options: DistributionOptions, unit: Unit, files: Files | undefined): Distribution {
  switch (kind) {
    case 'unif':
      return { kind, ...readRange(options, unit) };
    case 'exp':
    case 'norm':
    case 'lognorm':
    case 'gamma':
      return parseContinuous(kind, options, unit);
    case 'aseq':
    case 'gseq':
      return parseSequence(kind, options, unit);
    case 'pmf':
    case 'cdf':
      return parsePoints(kind, options, unit, files);
    case 'file':
      return parseReplay(options, unit, files);
    default:
      throw new InputError(
        `${quoted(kind)} is not a distribution: use unif, exp, norm, lognorm, gamma, aseq, gseq, pmf, cdf or file`,
      );
  }
}

/** Reads a fixed value (`2ms`) or a distribution (`exp:2ms:max=50ms`). */
export function parseDistribution(text: string, unit: Unit, files?: Files): Distribution {
  if (text.length > MAX_LENGTH) throw new InputError(`a distribution is at most ${MAX_LENGTH} characters long`);
  const [name = '', ...parts] = text.replace(/^\[(.*)\]$/, '$1').split(':');
  if (parts.length === 0) return constant(parseValue(name, unit));
  const options = new DistributionOptions(name.toLowerCase(), parts);
  const distribution = parseKind(name.toLowerCase(), options, unit, files);
  options.rejectUnused();
  return distribution;
}

/** The largest value that can be drawn, which may be infinite. */
export function upperBound(distribution: Distribution): number {
  if (distribution.kind === 'const') return distribution.value;
  if ('values' in distribution) return distribution.values.reduce((most, value) => Math.max(most, value), 0);
  return distribution.max ?? Number.POSITIVE_INFINITY;
}
