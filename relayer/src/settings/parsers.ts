import { isIP } from "node:net";
import { parseUnits, SigningKey } from "ethers";
import { checksumAddress, isAddress } from "../crypto/address";

/** Returns the value, or throws an error that completes the sentence "NAME …". It never repeats the text: it may be secret. */
export type Parser<Value> = (text: string) => Value;

export const text: Parser<string> = (value) => value;

export function matching(pattern: RegExp, expected: string): Parser<string> {
  return (value) => {
    if (!pattern.test(value)) throw new Error(`must be ${expected}`);
    return value;
  };
}

export const nonEmpty: Parser<string> = matching(/\S/, "more than blank space");

export function integer(min: number, max: number): Parser<number> {
  return (value) => {
    const number = /^\d+$/.test(value) ? Number(value) : Number.NaN;
    if (!(number >= min && number <= max)) throw new Error(`must be a whole number from ${min} to ${max}`);
    return number;
  };
}

export function oneOf<const Choice extends string>(choices: readonly Choice[]): Parser<Choice> {
  return (value) => {
    const choice = choices.find((candidate) => candidate === value.toLowerCase());
    if (!choice) throw new Error(`must be one of: ${choices.join(", ")}`);
    return choice;
  };
}

export const onOff: Parser<boolean> = (value) => {
  if (/^(on|true|yes|1)$/i.test(value)) return true;
  if (/^(off|false|no|0)$/i.test(value)) return false;
  throw new Error("must be on or off");
};

export function listOf<Item>(item: Parser<Item>): Parser<Item[]> {
  return (value) => {
    const parts = value.split(/[\s,]+/).filter(Boolean);
    if (parts.length === 0) throw new Error("must list at least one value");
    const items = parts.map((part, index) => {
      try {
        return item(part);
      } catch (error) {
        throw new Error(`${parts.length > 1 ? `(entry ${index + 1}) ` : ""}${(error as Error).message}`);
      }
    });
    return [...new Set(items)];
  };
}

/** An amount written in `unit`, as wei. */
export function amountOf(unit: "ether" | "gwei"): Parser<bigint> {
  const form = unit === "ether" ? /^(\d{1,6}(\.\d{1,18})?|\.\d{1,18})$/ : /^(\d{1,9}(\.\d{1,9})?|\.\d{1,9})$/;
  return (value) => parseUnits(matching(form, `an amount of ${unit} with a decimal point, such as 0.5`)(value), unit);
}

export const httpUrl: Parser<string> = (value) => {
  if (!/^https?:\/\//i.test(value) || !URL.canParse(value)) throw new Error("must be an http:// or https:// URL");
  return new URL(value).href;
};

export const rpcUrl: Parser<string> = (value) => {
  if (!/^(http|ws)s?:\/\//i.test(value) || !URL.canParse(value))
    throw new Error("must be an http://, https://, ws:// or wss:// URL");
  return new URL(value).href;
};

/** A URL that paths are added to: no credentials, query or trailing slash. */
export const baseUrl: Parser<string> = (value) => {
  const url = new URL(httpUrl(value));
  if (url.username || url.password || url.search || url.hash) throw new Error("must have no credentials, ? or #");
  return url.origin + url.pathname.replace(/\/+$/, "");
};

/** That of an extension or of an app's web view, such as `chrome-extension://id`. `URL` gives these no origin. */
const APP_ORIGIN =
  /^(?!(?:ht\w*|ttps?|wss?|ftp|file|javascript|data|blob):)[a-z][a-z\d+.-]{0,39}:\/\/[a-z\d.-]{1,200}(:\d{1,5})?(?=\/?$)/i;

export const origin: Parser<string> = (value) => {
  const [app] = APP_ORIGIN.exec(value) ?? [];
  if (app) return app.toLowerCase();
  const url = new URL(baseUrl(value));
  if (url.pathname !== "/" || url.host.includes("*") || url.origin.length > 255) {
    throw new Error("must be an origin such as https://app.example.com, with no path or wildcard");
  }
  return url.origin;
};

export const domain: Parser<string> = (value) => {
  const name = /^(localhost|([a-z\d][a-z\d-]{0,62}\.){1,8}[a-z][a-z\d-]{1,62})$/i;
  return matching(name, "a domain such as example.com, with no scheme, port or wildcard")(value).toLowerCase();
};

export const address: Parser<string> = (value) => {
  if (!isAddress(value))
    throw new Error("must be an address: 0x and 40 hex digits, with a right checksum if mixed-case");
  return checksumAddress(value);
};

export const privateKey: Parser<string> = (value) => {
  const key = `0x${value.replace(/^0x/i, "").toLowerCase()}`;
  try {
    new SigningKey(key).publicKey;
  } catch {
    throw new Error("must be a private key: 64 hex digits, with or without 0x");
  }
  return key;
};

/** `1=https://…,8453=https://…`. A chain named twice gets both URLs. */
export const urlsByChain: Parser<Map<number, string[]>> = (value) => {
  const urls = new Map<number, string[]>();
  for (const pair of listOf(matching(/^[1-9]\d{0,14}=/, "a chain id, = and a URL"))(value)) {
    const chainId = Number.parseInt(pair, 10);
    urls.set(chainId, [...(urls.get(chainId) ?? []), rpcUrl(pair.slice(pair.indexOf("=") + 1))]);
  }
  return urls;
};

const subnet: Parser<string> = (value) => {
  if (/^(loopback|linklocal|uniquelocal)$/i.test(value)) return value.toLowerCase();
  const [, base = "", prefix = "1"] = /^([\da-f.:]+)(?:\/([1-9]\d*))?$/i.exec(value) ?? [];
  if (isIP(base) !== 0 && Number(prefix) <= (isIP(base) === 4 ? 32 : 128)) return value;
  throw new Error("must be the number of proxies in front (0 to 9), or their addresses or subnets, such as 10.0.0.0/8");
};

/** There is no way to trust everyone: any client could then name its own address. */
export const proxies: Parser<number | string[]> = (value) =>
  /^\d$/.test(value) ? Number(value) : listOf(subnet)(value);
