/** A Lehmer generator, since `Math.random` takes no seed. */
export function randomNumbers(seed) {
  const MODULUS = 2 ** 31 - 1;
  let state = (seed * 1_000_003) % MODULUS;
  return (limit) => {
    state = (state * 48_271) % MODULUS;
    return Math.floor((state / MODULUS) * limit);
  };
}
