// Mocks of real nodes and providers, in front of Anvil. A behaviour is a function `(call, next) => answer`, where `next`
// passes a call on and an answer is `{ result }` or `{ error }`, with an HTTP `status` if that is not 200.
import { forward, startScriptedNode } from "../../chain/scripted-node";

export * from "./clients";
export * from "./plans";

/** One behaviour out of several. The first sees each call first. */
export function stack(...behaviours) {
  return (call, last) => behaviours.reduceRight((next, behave) => (each) => behave(each, next), last)(call);
}

/** Returns `{ url, host, calls, callsOf, stop }`. */
export function startProvider(node, ...behaviours) {
  const behave = stack(...behaviours);
  const toNode = async (call) => {
    const { result, error } = await forward(node, { jsonrpc: "2.0", id: 1, ...call });
    return error ? { error } : { result };
  };
  return startScriptedNode(node, (call) => Promise.resolve(behave(call, toNode)).catch(() => "reset"));
}
