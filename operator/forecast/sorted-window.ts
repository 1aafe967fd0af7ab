/** The last values of a stream, up to 65,536 of them, kept in order so that any quantile is one look-up. */
export class SortedWindow {
  /** In the order of arrival. Single precision, because an operator holds nine windows for each autoscaler. */
  private readonly values: Float32Array;
  /** The slots of `values`, from the lowest value to the highest. */
  private readonly order: Uint16Array;
  private added = 0;

  constructor(size: number) {
    this.values = new Float32Array(size);
    this.order = new Uint16Array(size);
  }

  add(value: number): void {
    const { values, order } = this;
    const slot = this.added % values.length;
    const freed =
      this.added < values.length ? this.added : order.indexOf(slot, this.countBelow(values[slot] as number));
    const place = this.countBelow(Math.fround(value));
    if (place <= freed) order.copyWithin(place + 1, place, freed)[place] = slot;
    else order.copyWithin(freed, freed + 1, place)[place - 1] = slot;
    values[slot] = value;
    this.added++;
  }

  /** The smallest value that a new one stays under with probability `level`, as in conformal prediction. */
  quantile(level: number): number {
    const count = Math.min(this.added, this.values.length);
    return this.ranked(Math.max(1, Math.min(count, Math.ceil(level * (count + 1)))) - 1);
  }

  private ranked(rank: number): number {
    return this.values[this.order[rank] as number] as number;
  }

  private countBelow(value: number): number {
    let [low, high] = [0, Math.min(this.added, this.values.length)];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.ranked(middle) < value) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
