/**
 * Memory that a kernel goes through one piece at a time. Each piece is a copy of one pattern, and is written when it is
 * first reached, so that a large working set does not stall the first COMPUTE that uses it.
 */
export class WorkingSet {
  bytes = new Uint8Array(0);
  readonly #pattern: Uint8Array;
  #written = 0;
  #next = 0;

  constructor(pattern: Uint8Array) {
    this.#pattern = pattern;
  }

  /** Returns the offset in `bytes` of the next piece of the first `size` bytes. There is always at least one piece. */
  nextOffset(size: number): number {
    const piece = this.#pattern.length;
    const length = Math.max(1, Math.floor(size / piece)) * piece;
    if (this.bytes.length < length) {
      this.bytes = new Uint8Array(length);
      this.#written = this.#next = 0;
    }
    const offset = this.#next < length ? this.#next : 0;
    this.#next = offset + piece;
    if (offset === this.#written) {
      this.bytes.set(this.#pattern, offset);
      this.#written = this.#next;
    }
    return offset;
  }

  nextPiece(size: number): Uint8Array {
    const offset = this.nextOffset(size);
    return this.bytes.subarray(offset, offset + this.#pattern.length);
  }
}
