const FIRST_MS = 2000;
const LONGEST_MS = 20_000;

/**
 * How long to wait after this many failures in a row. The wait doubles each time, and a random part of up to half is
 * taken off, so that pages that failed together do not retry together.
 */
export function backoff(failures: number): number {
  const longest = Math.min(FIRST_MS * 2 ** (failures - 1), LONGEST_MS);
  return longest * (1 - Math.random() / 2);
}
