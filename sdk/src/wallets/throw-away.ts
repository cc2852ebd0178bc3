import { announceProvider } from "mipd";
import { retryLater } from "../client/http";
import type { RelayerConfig } from "../protocol";
import { fromHex, hashMessage, toQuantity } from "../protocol/encoding";
import { hashTypedData } from "../protocol/hash-typed-data";
import { inPage } from "../urls";
import { addressOfKey, newPrivateKey, signDigest } from "./local-key";
import type { DiscoveredEthereumWallet } from "./types";

const STORAGE_KEY = "authenticator-throw-away-key";
const CHAIN_KEY = "authenticator-throw-away-chain";
const ICON =
  "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 24 24'%3E%3Crect width='24' height='24' rx='5' fill='%23475569'/%3E%3Cpath d='M9 6h6m-4.5 0v5L7 18h10l-3.5-7V6' fill='none' stroke='%23fff' stroke-width='1.5' stroke-linejoin='round'/%3E%3C/svg%3E";

let key: string | undefined;
let chainId: unknown = "0x7a69";
let wallet: DiscoveredEthereumWallet | undefined;
let announced = false;

/** The same in every tab, so that a second sign-in is the same user's. */
function privateKey(create: boolean): string | undefined {
  try {
    key ??= /^0x[\da-f]{64}$/.exec(localStorage.getItem(STORAGE_KEY) ?? "")?.[0];
    if (!key && create) {
      key = newPrivateKey();
      localStorage.setItem(STORAGE_KEY, key);
    }
  } catch {
    if (create) key ??= newPrivateKey();
  }
  return key;
}

/** Set only in a tab where the wallet has been announced. */
function keptChain(next?: unknown): string | null {
  try {
    if (next) sessionStorage.setItem(CHAIN_KEY, String(next));
    return sessionStorage.getItem(CHAIN_KEY);
  } catch {
    return null;
  }
}

async function request({ method, params = [] }: { method: string; params?: unknown[] }): Promise<unknown> {
  const sign = (digest: string): Promise<string> => signDigest(privateKey(true) as string, digest);
  switch (method) {
    case "eth_accounts":
    case "eth_requestAccounts": {
      const own = privateKey(method === "eth_requestAccounts");
      return own ? [addressOfKey(own)] : [];
    }
    case "eth_chainId":
      return chainId;
    case "wallet_switchEthereumChain":
      ({ chainId } = params[0] as { chainId: unknown });
      if (announced) keptChain(chainId);
      return null;
    case "personal_sign":
      return sign(hashMessage(new TextDecoder().decode(fromHex(String(params[0])))));
    case "eth_signTypedData_v4":
      return sign(hashTypedData(JSON.parse(String(params[1]))));
    default:
      throw Object.assign(new Error(`The throw-away wallet only signs in. It has no ${method}.`), { code: 4200 });
  }
}

/**
 * A key in this browser that signs without asking, for trying an app with no extension. It has no ether and no node.
 *
 * @example
 * await auth.connect(throwAwayWallet());
 */
export function throwAwayWallet(): DiscoveredEthereumWallet {
  // wagmi subscribes to every provider. This one has no events.
  const provider = { request, on() {}, removeListener() {} };
  wallet ??= { id: "throw-away", name: "Throw-away wallet", icon: ICON, kind: "ethereum", provider };
  return wallet;
}

/**
 * If the relayer is that of the `dev` command, announces the throw-away wallet by EIP-6963, so that wagmi, RainbowKit,
 * AppKit and `watchWallets` list it. Otherwise, and on a server, does nothing. Never rejects.
 *
 * @example
 * void offerThrowAwayWallet(auth);
 */
export async function offerThrowAwayWallet(auth: { getConfig(): Promise<RelayerConfig> }): Promise<void> {
  if (!inPage()) return;
  // After a reload it is announced at once and on the chain it was on, because wagmi tries to reconnect only once.
  const kept = keptChain();
  const config = kept ? undefined : await auth.getConfig().catch(retryLater(() => offerThrowAwayWallet(auth)));
  const chain = kept ?? (config?.development && toQuantity(config.chainId));
  if (!chain || announced) return;
  announced = true;
  chainId = chain;
  keptChain(chain);
  const { id, name, provider } = throwAwayWallet();
  const info = { uuid: "7e57ab1e-0000-4000-8000-000000000000", rdns: id, name, icon: ICON };
  announceProvider({ info, provider } as Parameters<typeof announceProvider>[0]);
}
