import type { ModelName } from '../../api/fields/forecast.ts';
import { ArimaModel } from '../models/arima.ts';
import { AUTO_MODELS, AutoCombination } from '../models/auto.ts';
import { HoltWintersModel } from '../models/holt-winters.ts';
import { LinearModel } from '../models/linear.ts';
import type { ForecastModel } from '../models/model.ts';
import { Mlp } from '../models/neural/mlp.ts';
import { NetworkModel } from '../models/neural/network.ts';
import { Rnn } from '../models/neural/rnn.ts';
import { RidgeModel } from '../models/ridge.ts';
import { SeasonalModel } from '../models/seasonal.ts';
import type { PolicySettings } from '../options.ts';
import { WindowMax } from '../statistics/window-max.ts';
import { Calibrator, type PeakForecast } from './calibrator.ts';
import { DemandHistory } from './demand-history.ts';
import { ForecastFeatures } from './features.ts';
import { PeriodTracker } from './periods.ts';
import type { SeasonalProfile } from './seasonal-profile.ts';
import { SpikeLimiter } from './spike-limiter.ts';

type SingleModel = Exclude<ModelName, 'Auto' | 'External'>;

const MODELS: Record<SingleModel, () => ForecastModel> = {
  LastValue: () => ({ forecast: (history) => history.latest }),
  Linear: () => new LinearModel(),
  MLP: () => new NetworkModel((random) => new Mlp(random)),
  RNN: () => new NetworkModel((random) => new Rnn(random)),
  ARIMA: () => new ArimaModel(),
  HoltWinters: () => new HoltWintersModel(),
  Seasonal: () => new SeasonalModel(),
  Ridge: () => new RidgeModel(),
};

/** The models that know about periods. */
const SEASONAL_MODELS: ModelName[] = ['Auto', 'HoltWinters', 'Seasonal', 'Ridge'];
/** A model's forecast is cut off at this many times the highest demand seen. */
const MAX_GROWTH = 3;

/** Returns the built-in model that forecasts for a model. The External model needs Auto as its fallback. */
export const builtInModelOf = (model: ModelName): SingleModel | 'Auto' => (model === 'External' ? 'Auto' : model);

/**
 * The spike limiter can give the models less than the real demand. While it does, this raises every quantile but the
 * lowest to the real demand, in case that demand lasts.
 */
function raisedTo({ expected, quantiles }: PeakForecast, demand: number): PeakForecast {
  return {
    expected,
    quantiles: quantiles.map((quantile, index) => (index > 0 ? Math.max(quantile, demand) : quantile)),
  };
}

/** Runs forecasting models over a growing history. */
export class DemandForecaster {
  readonly history: DemandHistory;
  readonly features = new ForecastFeatures();
  /** The highest demand in the history. */
  highestSeen = 0;
  /** The models that run. Auto's models come first, in the order of AUTO_MODELS. */
  private readonly running: { name: SingleModel; model: ForecastModel }[];
  private readonly calibrated: { name: ModelName; index: number; calibrator: Calibrator; forecast?: PeakForecast }[];
  private readonly auto: AutoCombination | undefined;
  private readonly periods = new PeriodTracker();
  private readonly highest: WindowMax;
  private readonly spikes: SpikeLimiter;

  /** It runs what is needed to forecast with each of `models`. */
  constructor(settings: PolicySettings, models: readonly ModelName[] = [settings.model]) {
    const wanted = new Set(models.map(builtInModelOf));
    const singles = [...wanted].filter((name) => name !== 'Auto');
    const names = [...new Set([...(wanted.has('Auto') ? AUTO_MODELS : []), ...singles])];
    this.history = new DemandHistory(settings);
    this.highest = new WindowMax(this.history.capacity);
    this.spikes = new SpikeLimiter(this.history.capacity);
    this.running = names.map((name) => ({ name, model: MODELS[name]() }));
    this.auto = wanted.has('Auto') ? new AutoCombination() : undefined;
    this.calibrated = [...wanted].map((name) => ({
      name,
      index: name === 'Auto' ? names.length : names.indexOf(name),
      calibrator: new Calibrator(settings.quantileLevels, SEASONAL_MODELS.includes(name)),
      forecast: undefined,
    }));
  }

  /** Whichever of Auto's models has the lowest recent error. */
  get bestModel(): ModelName {
    return this.auto?.bestModel ?? 'Auto';
  }

  /** The peak that earlier cycles had at this point of the main period, or NaN if that is not known. */
  get usualPeak(): number {
    return (this.features.profiles[0]?.usualPeak ?? Number.NaN) ** 2;
  }

  /** What earlier cycles did at this point of the main period. It is known once a sample has been observed. */
  get mainProfile(): SeasonalProfile {
    return this.features.profiles[0] as SeasonalProfile;
  }

  /** Returns a model's newest forecast. */
  forecastOf(model: ModelName): PeakForecast {
    return this.calibrated.find(({ name }) => name === builtInModelOf(model))?.forecast as PeakForecast;
  }

  /** Takes a sample that is later than the newest step. A sample of an event is not learnt as part of a pattern. */
  observe(time: number, demand: number, isEvent = false): void {
    const { history, features } = this;
    const learnt = this.spikes.limit(history.count, demand);
    history.append(time, learnt, isEvent);
    const highest = this.highest.push(history.last, learnt);
    this.highestSeen = Math.max(highest, demand);
    this.periods.update(history);
    features.update(history);
    const peaks: number[] = [];
    for (const { model } of this.running) {
      const peak = model.forecast(history, features);
      peaks.push(Number.isNaN(peak) ? demand : Math.min(Math.max(peak, 0), MAX_GROWTH * highest));
    }
    if (this.auto) peaks.push(this.auto.combine(history, peaks.slice(0, AUTO_MODELS.length)));
    for (const each of this.calibrated) {
      const forecast = each.calibrator.calibrate(history, features, peaks[each.index] as number, highest);
      each.forecast = learnt < demand ? raisedTo(forecast, demand) : forecast;
    }
  }
}
