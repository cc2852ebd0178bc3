import { abortable } from "../abort";
import type { Fetch } from "../client/http";
import type { ErrorResponse, SignedRequestErrorCode } from "../protocol";
import { toBase58 } from "../protocol/encoding";
import { SIGNED_REQUEST_LIFETIME_MS, strictRequestText } from "../protocol/signed-request";
import { connectSolana } from "../wallets/solana";
import type { SolanaWallet } from "../wallets/types";

const MARGIN_MS = 30_000;

export interface SignedFetchOptions {
  /** Also sign the method, URL and body. The wallet is then asked for every request. */
  strict?: boolean;
  fetch?: Fetch;
}

interface Stamp {
  address: string;
  timestamp: string;
  signature: Promise<string>;
}

/**
 * A `fetch` that adds `X-Timestamp` and `X-Signature`, and signs again, once, when the server says they have expired.
 *
 * @example
 * const signedFetch = createSignedFetch(solanaWallet, { strict: true });
 * await signedFetch(`https://api.example.com/wallets/${address}/orders`);
 */
export function createSignedFetch(wallet: SolanaWallet, options: SignedFetchOptions = {}): Fetch {
  // Requests share the plain form's signature, even while the prompt is open, so the user is asked once.
  let shared: Stamp | undefined;

  async function stampFor(request: Request): Promise<Stamp> {
    const { address, signMessage } = await connectSolana(wallet, {});
    const reusedUntil = Number(shared?.timestamp) + SIGNED_REQUEST_LIFETIME_MS - MARGIN_MS;
    if (shared?.address === address && Date.now() < reusedUntil) return shared;
    const timestamp = String(Date.now());
    const text = options.strict ? await strictText(timestamp, request) : timestamp;
    const signature = signMessage(text).then((signed) => toBase58(Uint8Array.from(signed.signature)));
    const stamp = { address, timestamp, signature };
    if (!options.strict) shared = stamp;
    signature.catch(() => discard(stamp));
    return stamp;
  }

  function discard(stamp: Stamp): void {
    if (shared === stamp) shared = undefined;
  }

  async function send(request: Request): Promise<{ response: Response; expired: boolean }> {
    const stamp = await abortable(request.signal, () => stampFor(request));
    request.headers.set("X-Timestamp", stamp.timestamp);
    request.headers.set("X-Signature", await abortable(request.signal, () => stamp.signature));
    const response = await (options.fetch ?? fetch)(request);
    const expired = response.status === 401 && (await refusalCode(response.clone())) === "EXPIRED_SIGNATURE";
    if (expired) discard(stamp);
    return { response, expired };
  }

  return async (input, init) => {
    const request = new Request(input, init);
    const first = await send(request.clone());
    return (first.expired ? await send(request) : first).response;
  };
}

async function strictText(timestamp: string, request: Request): Promise<string> {
  const body = new Uint8Array(await request.clone().arrayBuffer());
  return strictRequestText(timestamp, { method: request.method, url: request.url.replace(/#.*/, ""), body });
}

async function refusalCode(response: Response): Promise<SignedRequestErrorCode | undefined> {
  const answer: Partial<ErrorResponse<SignedRequestErrorCode>> | null = await response.json().catch(() => null);
  return answer?.error?.code;
}
