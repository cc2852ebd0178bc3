import { hash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { isIP, isIPv4 } from "node:net";
import ipaddr from "ipaddr.js";
import proxyAddress from "proxy-addr";
import type { Logger } from "../support/log";

/** A home or a rented server commonly gets a whole /56, and can pick any address in it. */
const IPV6_PREFIX = 56;

interface Proxies {
  /** How many stand in front, or their addresses and subnets. */
  trustProxy: number | string[] | undefined;
  /** Lets an app's server, which may have no fixed address, name the client that it calls for. */
  proxySecret?: string | undefined;
}

export function identifyClients(
  { trustProxy, proxySecret }: Proxies,
  log: Logger,
): (request: IncomingMessage) => string {
  const isTrusted = trustOf(trustProxy ?? 0);
  const secretHash = proxySecret === undefined ? undefined : sha256(proxySecret);
  const warned = new Set<string>();

  function warnOnce(warning: string): void {
    if (!warned.has(warning)) log.warn(warning);
    warned.add(warning);
  }

  function namedClient({ headers }: IncomingMessage): string | undefined {
    const given = headers["x-proxy-secret"];
    if (typeof given !== "string") return undefined;
    if (secretHash && timingSafeEqual(sha256(given), secretHash)) return networkOf(`${headers["x-client-address"]}`);
    warnOnce("X-Client-Address is ignored, since X-Proxy-Secret is not AUTH_PROXY_SECRET");
    return undefined;
  }

  return (request) => {
    if (trustProxy === undefined && request.headers["x-forwarded-for"] !== undefined) {
      warnOnce("X-Forwarded-For is ignored. Behind a proxy, set AUTH_TRUST_PROXY, or all clients share one limit");
    }
    return (
      namedClient(request) ??
      (trustProxy ? networkOf(proxyAddress(request, isTrusted)) : undefined) ??
      // What is not an address counts against the proxy that passed it on.
      networkOf(request.socket.remoteAddress) ??
      "unknown"
    );
  };
}

function sha256(text: string): Buffer {
  return hash("sha256", text, "buffer");
}

function trustOf(proxies: number | string[]): (address: string | undefined, hop: number) => boolean {
  if (typeof proxies === "number") return (_address, hop) => hop < proxies;
  const isListed = proxyAddress.compile(proxies);
  return (address, hop) => isListed(bareAddress(address), hop);
}

/** Some proxies write the client's port too, and Node writes the zone of a link-local address. */
function bareAddress(text = ""): string {
  const address = /^\[(.*)\](:\d+)?$/.exec(text)?.[1] ?? /^([\d.]+):\d+$/.exec(text)?.[1] ?? text;
  return address.split("%", 1)[0] ?? "";
}

function networkOf(text: string | undefined): string | undefined {
  const bare = bareAddress(text);
  // Always a new string: a slice of the header would keep all of it in memory for as long as the client is remembered.
  if (isIPv4(bare)) return bare.split(".").join(".");
  if (isIP(bare) === 0 || !ipaddr.isValid(bare)) return undefined;
  const address = ipaddr.process(bare);
  if (address.kind() === "ipv4") return address.toString();
  return `${ipaddr.IPv6.networkAddressFromCIDR(`${bare}/${IPV6_PREFIX}`)}/${IPV6_PREFIX}`;
}
