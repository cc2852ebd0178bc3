import type { ConfigResponse } from "../../../sdk/src/protocol";
import { isTextOrigin } from "../../../sdk/src/protocol/sign-in-text";
import type { Request } from "./explanation";
import type { Flow, FlowMethod } from "./flows";

/** How a flow goes at this relayer. */
export interface Plan {
  /** For an Ethereum wallet, the best first. The SDK moves down the list if the wallet cannot make a proof. */
  ethereum: FlowMethod[];
  solana: boolean;
  passkeys: boolean;
  /** Only a proof whose site the wallet checks will do. */
  originChecked: boolean;
}

export function planOf(flow: Flow, config: ConfigResponse): Plan {
  const offered = flow.methods.filter((method) => method === "oauth-code" || config.methods.includes(method));
  const ethereum = offered.filter((method) => method !== "solana");
  const checked = ethereum.filter((method) => method === "siwe" || likelyRequest(method, config).form === "text");
  // Where no such proof is on, a user can still look at their account.
  const originChecked = flow.sensitive === true && config.checkedOrigin === "sensitive" && checked.length > 0;
  const passkeys = config.passkeys !== undefined && ethereum.some((method) => method !== "oauth-code");
  return { ethereum: originChecked ? checked : ethereum, solana: offered.includes("solana"), passkeys, originChecked };
}

/** What most wallets are asked for by `method`. */
export function likelyRequest(method: FlowMethod, { contractVersion }: ConfigResponse): Request {
  if (method !== "sign-in") return { method };
  return { method, form: (contractVersion ?? 1) >= 2 && isTextOrigin(location.origin) ? "text" : "typed-data" };
}
