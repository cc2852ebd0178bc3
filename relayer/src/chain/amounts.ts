export const GWEI = 1_000_000_000n;

export const lesser = (a: bigint, b: bigint): bigint => (a < b ? a : b);

export function greatest(first: bigint, ...others: bigint[]): bigint {
  let most = first;
  for (const amount of others) if (amount > most) most = amount;
  return most;
}
