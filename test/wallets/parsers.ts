import { detectSIWE } from "@metamask/controller-utils";
import { hexlify, toUtf8Bytes } from "ethers";
import { SiweMessage } from "siwe";
import { parseSiweMessage } from "viem/siwe";

function attempt(read) {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** The domain that each of other people's parsers reads in a text, or undefined where one does not recognise it. */
export function domainsSeen(text: string) {
  const byViem = parseSiweMessage(text);
  const times = [byViem.issuedAt, byViem.expirationTime ?? 0, byViem.notBefore ?? 0];
  return {
    metaMask: detectSIWE({ data: hexlify(toUtf8Bytes(text)) }).parsedMessage?.domain,
    siwe: attempt(() => new SiweMessage(text).domain),
    viem: times.every((time) => !Number.isNaN(Number(time))) ? byViem.domain : undefined,
  };
}

export const seenByAll = (domain: string) => ({ metaMask: domain, siwe: domain, viem: domain });
