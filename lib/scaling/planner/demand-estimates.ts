import type { DemandHistory } from '../forecast/demand-history.ts';
import { repeatedPeakAround } from '../forecast/seasonal-profile.ts';
import { SortedWindow } from '../statistics/sorted-window.ts';
import { WindowMax } from '../statistics/window-max.ts';

const HOUR = 3600;
/** The distribution of demand is taken from this many samples, at least five minutes apart. That is about three days. */
const DISTRIBUTION_SAMPLES = 1000;
const DISTRIBUTION_SPACING = 300;
/** `fadingPeak` falls to 1/e of a peak in this time. */
const PEAK_MEMORY = 3 * HOUR;

/** Computes the estimates that are named in ESTIMATES, once for each step. */
export class DemandEstimates {
  /** The highest demand of the last four hours, but no more than demand has often reached. */
  peakOfFourHours = 0;
  private fadingPeak = 0;
  private readonly peaks = [HOUR / 4, HOUR, 4 * HOUR].map((seconds) => new WindowMax(seconds));
  private readonly distribution = new SortedWindow(DISTRIBUTION_SAMPLES);
  private distributionCount = 0;
  private nextDistributionSample = Number.NEGATIVE_INFINITY;
  private repeated = { peak: 0, validUntil: Number.NEGATIVE_INFINITY };

  /**
   * Returns the estimates for the history's newest step, in the order of ESTIMATES. `fill` is the share of a pod's limit
   * that the floor plans to use. A peak that was really seen needs no headroom, so it is multiplied by `fill`.
   */
  update(history: DemandHistory, expected: number, fill: number): number[] {
    const { distribution } = this;
    const { latest, last, step } = history;
    const time = history.timeOf(last);
    const usual = history.hasEvent(last) ? 0 : latest;
    if (time >= this.nextDistributionSample && !history.hasEvent(last)) {
      distribution.add(latest);
      this.distributionCount++;
      this.nextDistributionSample = time + DISTRIBUTION_SPACING - step / 2;
    }
    if (last >= this.repeated.validUntil) this.repeated = repeatedPeakAround(history);
    // The long windows ignore what demand has hardly ever reached, so that one spike does not hold the floor up for hours.
    const seenOften = distribution.quantile(Math.min(0.99, 1 - 3 / this.distributionCount));
    this.peakOfFourHours = Math.min(this.peakOf(2, time, usual), seenOften);
    this.fadingPeak = Math.min(Math.max(usual, this.fadingPeak * (1 - step / PEAK_MEMORY)), seenOften);
    const recentPeak = fill * this.peakOfFourHours;
    const repeatedPeak = fill * this.repeated.peak;
    return [
      fill * this.peakOf(0, time, latest),
      fill * Math.min(this.peakOf(1, time, usual), seenOften),
      recentPeak,
      fill * this.fadingPeak,
      repeatedPeak,
      (Math.max(expected, recentPeak) + Math.max(expected, repeatedPeak)) / 2,
      distribution.quantile(0.5),
    ];
  }

  private peakOf(window: number, time: number, demand: number): number {
    return (this.peaks[window] as WindowMax).push(time, demand);
  }
}
