// The forecasting threads load this file, so it imports no schema: zod would cost each of them several megabytes.

/** The forecasting models that run inside KubeWalk. `Auto` combines several of the others. */
export const BUILT_IN_MODELS = [
  'Auto',
  'LastValue',
  'Linear',
  'MLP',
  'RNN',
  'ARIMA',
  'HoltWinters',
  'Seasonal',
  'Ridge',
] as const;

/** Every value of `model`. `External` is the user's own forecaster, which falls back to `Auto`. */
export const MODEL_NAMES = [...BUILT_IN_MODELS, 'External'] as const;
export type ModelName = (typeof MODEL_NAMES)[number];

/** The default and the bounds of `quantile`, the share of peaks that a floor provides for. */
export const DEFAULT_QUANTILE = 0.99;
export const MIN_QUANTILE = 0.5;
export const MAX_QUANTILE = 0.999;

/** The most entries that a schedule may have. A timetable with a different floor for every hour needs 48. */
export const MAX_SCHEDULE_ENTRIES = 64;

/** How `maxExtraCost` is written. The percent sign is required, because 0.15 and 15 could both mean 15%. */
export const PERCENT_PATTERN = /^[0-9]{1,4}(\.[0-9]{1,3})?%$/;

/** Turns a text that matches PERCENT_PATTERN into a share: `15%` is 0.15. */
export const shareOfPercent = (text: string): number => Number.parseFloat(text) / 100;
