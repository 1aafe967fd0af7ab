/** A request for this path gets the metrics, but does not count as a scrape, because no store keeps what it reads. */
export const PEEK_PATH = '/metrics?peek';

/**
 * Lets a process wait for one more scrape before it exits, because what it counted after its last scrape would never
 * reach the store. A process that has never been scraped does not wait.
 */
export class LastScrape {
  #scrapedBefore = false;
  #waiting: (() => void)[] = [];

  /** Call this after a `/metrics` response has been written. */
  scraped(): void {
    this.#scrapedBefore = true;
    for (const resume of this.#waiting.splice(0)) resume();
  }

  /** Call this after the last count and before exit. It resolves at the next scrape, or after `limitSeconds`. */
  wait(limitSeconds: number): Promise<void> {
    if (!this.#scrapedBefore) return Promise.resolve();
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, limitSeconds * 1000);
      this.#waiting.push(() => {
        clearTimeout(timer);
        resolve();
      });
    });
  }
}
