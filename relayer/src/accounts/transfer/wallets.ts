// Finds a user's wallets, in plain cells and in the linked accounts of Privy, Dynamic, thirdweb, Clerk, Auth0 and Supabase.
import { isAddress } from "../../crypto/address";
import { fromBase58, PUBLIC_KEY_BYTES } from "../../crypto/base58";
import { ethereumWallet, solanaWallet, type Wallet } from "../../wallet";
import { shown, toText } from "./cells";
import { type Choices, type Columns, pathBelow, plain } from "./columns";
import type { Unused } from "./unused";

/** Auth0 has the address in an id: `oauth2|siwe|eip155%3A1%3A0x…`. */
export const AUTH0_WALLET = /(?:oauth2\|)?siwe\|eip155(?::|%3A)\d+(?::|%3A)(0x\w+)/i;
const AUTH0_ID = new RegExp(`^${AUTH0_WALLET.source}$`, "i");
/** CAIP-10, did:pkh and Supabase. The chain in these is where the user signed, and does not make the wallet a contract. */
const ADDRESS_PREFIX = /^(did:pkh:|web3:)?(eip155|ethereum|solana):(\w+:)?/;
const WALLET_KIND = /wallet|web3|siwe|ethereum|evm|eoa|solana/i;
const OUR_CHAIN = /^(eip155|eth|evm|sol|\d)/i;
/** Columns that one provider fills with wallets, and an app's own table perhaps with something else. */
const MAY_HOLD_ELSE = /^(verifiedcredentials|web3wallets|profiles|smart.*)$/;
const SMART = /smart.?(contract.?)?(wallet|account)/i;

const FOREIGN = "Only Ethereum and Solana wallets sign in";
const NEEDS_CHAIN = "It is a smart account, so give its chain with --contract-chain-id";
const UNVERIFIED = "The user never proved that it is theirs";

type Fields = Record<string, unknown>;

/** What the way to a value has said of it. */
interface Marks {
  path: string;
  isSmart?: boolean;
  /** Why it is not to be taken, whatever it is. */
  refusal?: string | undefined;
  /** It is in an account of another kind or chain, so text that is no address is no mistake. */
  other?: "kind" | "chain" | undefined;
}

type Found = Marks & { text: string };

interface Row {
  id: string;
  values: Fields;
  columns: Columns;
  /** The row's own `contract_chain_id`, which holds for all its addresses. */
  chainId: number | null;
}

/** Throws if an address is wrong. `passedOver` are the wallets that cannot be taken, each with the reason. */
export function findWallets(row: Row, choices: Choices): { wallets: Wallet[]; passedOver: Unused[] } {
  const wallets = new Map<string, Wallet>();
  const passedOver = new Map<string, Unused>();
  for (const { text, path, isSmart, refusal, other } of findAddresses(row, choices)) {
    const address = AUTH0_ID.exec(text)?.[1] ?? text.replace(ADDRESS_PREFIX, "");
    const isEthereum = /^0x[0-9a-f]{40}$/i.test(address);
    const isForeign = other && !isEthereum && !fromBase58(address, PUBLIC_KEY_BYTES);
    if (isForeign && other === "kind") continue;
    const isContract = isSmart && isEthereum;
    const chainId = row.chainId ?? (isContract ? choices.contractChainId : undefined) ?? null;
    const reason = refusal ?? (isForeign ? FOREIGN : isContract && chainId === null ? NEEDS_CHAIN : undefined);
    // No address that is shown whole is as long as a private key.
    if (reason)
      passedOver.set(address, { address: address.length > 62 ? `${address.slice(0, 6)}…` : address, path, reason });
    else {
      const wallet = toWallet(address, chainId);
      wallets.set(wallet.id, wallet);
    }
  }
  return { wallets: [...wallets.values()], passedOver: [...passedOver.values()] };
}

function findAddresses({ id, values, columns }: Row, choices: Choices): Found[] {
  const marks = { path: "", isSmart: isSmartAccount(values) };
  if (choices.address !== undefined) {
    return [choices.address].flat().flatMap((path) => atPath(values, path.split("."), marks));
  }
  if (columns.address.length === 0 && AUTH0_ID.test(id)) return [{ text: id, path: columns.id.join() }];
  return columns.address.flatMap((name) => {
    // Dynamic's `wallet` is a name, such as "metamask".
    const isName = name === "wallet" && ("walletPublicKey" in values || "verifiedCredentials" in values);
    const below: Marks = {
      ...into(marks, name),
      other: isName || MAY_HOLD_ELSE.test(plain(name)) ? "kind" : undefined,
    };
    const value = parsed(values[name], below);
    return addressesIn(plain(name) === "profiles" ? [value].flat().filter(isWalletProfile) : value, below);
  });
}

/** The operator's path is followed through arrays, and into accounts of any kind. */
function atPath(cell: unknown, path: string[], marks: Marks): Found[] {
  if (path.length === 0) return addressesIn(cell, marks);
  const value = parsed(cell, marks);
  if (Array.isArray(value)) return value.flatMap((item) => atPath(item, path, marks));
  if (!isObject(value)) return [];
  const own = marks.path === "" ? marks : marksOf(value, marks);
  return Object.entries(value).flatMap(([key, item]) => {
    const rest = pathBelow(key, path);
    return rest ? atPath(item, rest, into(own, key)) : [];
  });
}

/** A cell may list several addresses, or hold JSON. */
function addressesIn(cell: unknown, marks: Marks): Found[] {
  const value = parsed(cell, marks);
  if (Array.isArray(value)) return value.flatMap((item) => addressesIn(item, marks));
  if (isObject(value)) return inAccount(value, marksOf(value, marks));
  const text = toText(value);
  // An id of Auth0's has bars, which elsewhere part one address from the next.
  const texts = AUTH0_ID.test(text) ? [text] : (text.match(/[^\s,;|"{}[\]]+/g) ?? []);
  return texts.map((text) => ({ ...marks, text }));
}

/** Of a user's linked accounts, those that are not wallets are passed over. */
function inAccount(account: Fields, marks: Marks): Found[] {
  const at = (...keys: string[]): Found[] => {
    const value = keys.reduce<unknown>((inner, key) => (isObject(inner) ? inner[key] : undefined), account);
    return addressesIn(value, keys.reduce(into, marks));
  };
  const { type, provider = "oauth2", user_id } = account;
  if (provider === "oauth2" && typeof user_id === "string" && AUTH0_ID.test(user_id)) return at("user_id");
  // In Dynamic's `wallets`, the provider is how the wallet was reached.
  if (account.chain && account.provider && account.publicKey && !account.address) return at("publicKey");
  if (!isWalletKind(account)) {
    // The address of Privy's wallet on another chain may look like one of ours, and so is never taken.
    return marks.other === "chain" && (type ?? "wallet") === "wallet"
      ? at("address").map((found) => ({ ...found, refusal: FOREIGN }))
      : [];
  }
  const places = [["address"], ["identity_data", "sub"], ["web3_wallet"], ["web3Wallet"]];
  if (type) places.push(["details", "address"], ["walletAddress"]);
  return places.map((keys) => at(...keys)).find((found) => found.length > 0) ?? [];
}

function marksOf(account: Fields, marks: Marks): Marks {
  const { chain, chain_type, chainType, format, verification } = account;
  const isForeign = [chain, chain_type, chainType].some((name) => typeof name === "string" && !OUR_CHAIN.test(name));
  const isOtherKind = !isWalletKind(account) || (typeof format === "string" && format !== "blockchain");
  // Clerk lists a wallet before anyone has signed with it.
  const isClerks = ("web3_wallet" in account || "web3Wallet" in account) && verification !== undefined;
  return {
    path: marks.path,
    isSmart: marks.isSmart || isSmartAccount(account),
    refusal: isClerks && !(isObject(verification) && verification.status === "verified") ? UNVERIFIED : undefined,
    other: isForeign ? "chain" : isOtherKind ? "kind" : marks.other,
  };
}

function isWalletKind({ type, provider, chain_type, chainType }: Fields): boolean {
  return [type, provider, chain_type, chainType].every((kind) => typeof kind !== "string" || WALLET_KIND.test(kind));
}

function isWalletProfile(profile: unknown): boolean {
  return isObject(profile) && (profile.type === "wallet" || profile.type === "siwe");
}

function isSmartAccount(it: Fields): boolean {
  const kinds = [
    it.type,
    it.provider,
    it.wallet_provider,
    it.walletProvider,
    it.wallet_client_type,
    it.walletClientType,
  ];
  return kinds.some((kind) => typeof kind === "string" && SMART.test(kind));
}

function into(marks: Marks, key: string): Marks {
  return { ...marks, path: marks.path ? `${marks.path}.${key}` : key, isSmart: marks.isSmart || SMART.test(key) };
}

function parsed(cell: unknown, { path, other }: Marks): unknown {
  if (typeof cell !== "string" || !/^\s*(\[\s*\{|\{\s*"\w+"\s*:)/.test(cell)) return cell;
  try {
    return JSON.parse(cell);
  } catch {
    if (other) return undefined;
    throw new Error(`has broken JSON in ${path}`);
  }
}

function isObject(value: unknown): value is Fields {
  return typeof value === "object" && value !== null;
}

function toWallet(address: string, chainId: number | null): Wallet {
  if (isAddress(address)) return ethereumWallet(address, chainId);
  if (/^0x[0-9a-f]{40}$/i.test(address)) throw new Error(`${address} has a wrong checksum, so it may be mistyped`);
  if (chainId === null && fromBase58(address, PUBLIC_KEY_BYTES)) return solanaWallet(address);
  throw new Error(`${shown(address)} is not an Ethereum${chainId === null ? " or Solana" : ""} address`);
}
