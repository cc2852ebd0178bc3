// Finds the addresses that a record holds and the import does not use. Any of them may be how its user signs in.
import { fromBase58, PUBLIC_KEY_BYTES } from "../../crypto/base58";
import type { Wallet } from "../../wallet";

export interface Unused {
  address: string;
  /** Where it stands, as `--address-column` would name it. */
  path: string;
  reason: string;
}

const ADDRESS = /0x[0-9a-f]{40}(?![0-9a-f])|(?<![\w+/-])[1-9a-z]{32,44}(?![\w+/=-])/gi;
/** A token or a seed can pass for a Solana address, so one is shown whole only under such a name. */
const NAMES_AN_ADDRESS = /(address(es)?|wallets?|accounts?|signers?|owners?|pub(lic)?_?key|sol(ana)?)$/i;
const NOT_NAMED = "If it is the user's wallet, name it with --address-column";

/** `known` are those that were passed over for a reason. */
export function findUnused(values: Record<string, unknown>, used: Wallet[] = [], known: Unused[] = []): Unused[] {
  const seen = new Set(used.map(({ address }) => address.toLowerCase()));
  const isNew = (address: string): boolean => seen.size < seen.add(address.toLowerCase()).size;
  const unused = known.slice();
  for (const { address } of known) isNew(address);
  const queue = Object.entries(values);
  for (const [path, value] of queue) {
    if (typeof value === "string") {
      for (const text of value.match(ADDRESS) ?? []) {
        const isEthereum = /^0x[0-9a-f]{40}$/i.test(text);
        if (!isNew(text) || !(isEthereum || fromBase58(text, PUBLIC_KEY_BYTES))) continue;
        const address = isEthereum || NAMES_AN_ADDRESS.test(path) ? text : `${text.slice(0, 6)}…`;
        unused.push({ address, path: path.slice(0, 100).replace(/\s/g, " "), reason: NOT_NAMED });
      }
    } else if (Array.isArray(value)) for (const item of value) queue.push([path, item]);
    else for (const [key, item] of Object.entries(value ?? {})) queue.push([path, key], [`${path}.${key}`, item]);
  }
  return unused;
}

export function describeUnused({ address, path, reason }: Unused): string {
  return `${address} in ${path} is not used. ${reason}`;
}
