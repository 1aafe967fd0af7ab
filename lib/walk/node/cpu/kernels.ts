import { createCipheriv, randomBytes } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import type { ComputeKind } from '../../script/script.ts';
import { WorkingSet } from './working-set.ts';

export type CpuKind = Exclude<ComputeKind, 'gpu'>;

/** A small piece of one kind of CPU work, which takes about the same time in every run. */
export interface Kernel {
  /** How long one run takes on the reference core, an AMD EPYC Milan at 2.45 GHz. */
  readonly referenceSeconds: number;
  run(workingSet: number): void;
}

const LINE_WORDS = 16;
const MATRIX_SIDE = 12;

function integers(): Kernel {
  const state = Int32Array.of(1);
  return {
    referenceSeconds: 1e-6,
    run(): void {
      let value = state[0] as number;
      for (let round = 0; round < 512; round++) {
        value ^= value << 13;
        value ^= value >>> 17;
        value ^= value << 5;
      }
      state[0] = value;
    },
  };
}

function floats(): Kernel {
  const state = Float64Array.of(0.3);
  return {
    referenceSeconds: 0.83e-6,
    run(): void {
      let value = state[0] as number;
      for (let round = 1; round <= 64; round++) value = Math.sqrt(value * value + round) / (value + 1.5);
      state[0] = value;
    },
  };
}

function memory(): Kernel {
  let words = new Int32Array(0);
  let at = 0;
  return {
    referenceSeconds: 1.1e-6,
    run(workingSet: number): void {
      const length = Math.max(LINE_WORDS, workingSet >>> 2);
      if (words.length < length) words = new Int32Array(length);
      for (let line = 0; line < 512; line++, at += LINE_WORDS) {
        if (at >= length) at = 0;
        words[at] = (words[at] as number) + 1;
      }
    },
  };
}

function gzip(): Kernel {
  const texts = new WorkingSet(Buffer.from(randomBytes(512).toString('hex').repeat(2)));
  const options = { windowBits: 11, memLevel: 4, chunkSize: 2048 };
  return { referenceSeconds: 25e-6, run: (workingSet) => void gzipSync(texts.nextPiece(workingSet), options) };
}

function encryption(): Kernel {
  const cipher = createCipheriv('aes-256-cbc', randomBytes(32), randomBytes(16));
  const blocks = new WorkingSet(randomBytes(4096));
  return { referenceSeconds: 8e-6, run: (workingSet) => void cipher.update(blocks.nextPiece(workingSet)) };
}

/** A piece of the working set holds three matrices: two factors and their product. */
function matrices(): Kernel {
  const size = MATRIX_SIDE ** 2;
  const pattern = Float64Array.from({ length: 3 * size }, (_, index) => Math.sin(index));
  const triples = new WorkingSet(new Uint8Array(pattern.buffer));
  let view = new Float64Array(0);
  return {
    referenceSeconds: 1.7e-6,
    run(workingSet: number): void {
      const left = triples.nextOffset(workingSet) >>> 3;
      if (view.byteLength !== triples.bytes.length) view = new Float64Array(triples.bytes.buffer);
      const cells = view;
      for (let row = left; row < left + size; row += MATRIX_SIDE) {
        for (let column = 0; column < MATRIX_SIDE; column++) {
          const right = left + size + column;
          let sum = 0;
          for (let k = 0; k < MATRIX_SIDE; k++) {
            sum += (cells[row + k] as number) * (cells[right + k * MATRIX_SIDE] as number);
          }
          cells[row + 2 * size + column] = sum;
        }
      }
    },
  };
}

export const KERNELS: Record<CpuKind, () => Kernel> = {
  cpu: integers,
  work: integers,
  float: floats,
  memory,
  gzip,
  encrypt: encryption,
  matrix: matrices,
};
