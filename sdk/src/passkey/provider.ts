// An account as an EIP-1193 wallet, so that everything which takes a wallet takes it.
import type { App } from "../client/app";
import { encodeCall, fromHex, toHex, toQuantity, utf8 } from "../protocol/encoding";
import { encodeTypedData } from "../protocol/hash-typed-data";
import { buildPersonalSign, wrapForDeployment } from "../protocol/passkeys";
import { sameAddress } from "../wallets/shapes";
import type { Found } from "./find-account";
import type { Site } from "./site";

export interface Request {
  method: string;
  params?: unknown[];
}

/** What last signed for each client, and so signs its account's changes. */
export const lastSigned: WeakMap<App, Found> = /* @__PURE__ */ new WeakMap();

export const SIGNING_METHODS: string[] = ["personal_sign", "eth_signTypedData_v4", "eth_sendTransaction"];

/** `code` is EIP-1193's. */
function providerError(code: number, message: string): Error {
  return Object.assign(new Error(message), { code });
}

export function unsupported(what: string): Error {
  return providerError(4200, `A passkey account does not support ${what}.`);
}

/** What needs no account. */
export function answerAboutChain(chainId: number, { method, params = [] }: Request): unknown {
  if (method === "eth_chainId") return toQuantity(chainId);
  if (method !== "wallet_switchEthereumChain") throw unsupported(method);
  if (Number((params[0] as { chainId?: string })?.chainId) === chainId) return null;
  throw unsupported(`any chain but ${chainId}`);
}

export async function answer(site: Site, found: Found, request: Request): Promise<unknown> {
  const { method, params: [first, second] = [] } = request;
  const { address, signer } = found;
  const requireOwn = (from: unknown = address): void => {
    if (!sameAddress(address, String(from))) throw providerError(4100, `This is the account ${address}, not ${from}.`);
  };

  if (method === "eth_accounts" || method === "eth_requestAccounts") return [address];
  if (method === "personal_sign") {
    requireOwn(second);
    const message = /^0x([\da-f]{2})*$/i.test(String(first)) ? fromHex(String(first)) : utf8(String(first));
    return sign(site, found, toHex(utf8(`\x19Ethereum Signed Message:\n${message.length}`)) + toHex(message).slice(2));
  }
  if (method === "eth_signTypedData_v4") {
    requireOwn(first);
    const data = JSON.parse(String(second));
    // A passkey shows nothing of what it signs, so it is not offered permits and orders.
    if (data.domain?.name !== "Authenticator") throw unsupported("typed data other than a sign-in");
    return sign(site, found, encodeTypedData(data));
  }
  if (method === "eth_sendTransaction" && signer.send) {
    const { from, to, value = 0, data = "0x" } = first as Record<string, string | undefined>;
    requireOwn(from);
    if (!to) throw unsupported("deploying contracts");
    return signer.send({ to: address, data: encodeCall("execute(address,uint256,bytes)", [to, value, data]) });
  }
  return answerAboutChain(site.config.chainId, request);
}

async function sign({ app, config, factory, device }: Site, found: Found, preimage: string): Promise<string> {
  const { address, signer, isFirstOwner } = found;
  const { passkey } = signer;
  try {
    const signature = await signer.sign(buildPersonalSign({ chainId: config.chainId, address }, preimage));
    lastSigned.set(app, found);
    if (passkey) device.setCurrent({ passkey, address });
    return isFirstOwner ? wrapForDeployment(factory, signer.id, signature) : signature;
  } catch (error) {
    // The passkey may be gone, or the user may want another. The next sign-in lets them choose.
    if (passkey && app.keeper.client.getSession()?.address !== address) device.setCurrent(undefined);
    throw error;
  }
}
