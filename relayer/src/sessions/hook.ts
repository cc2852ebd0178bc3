// The app's say in a sign-in: a function when the relayer is mounted, a signed HTTP call under `serve`.
import { randomUUID } from "node:crypto";
import { Webhook } from "standardwebhooks";
import { z } from "zod";
import { RelayerError, SetupError } from "../errors";
import type { Settings } from "../settings/read";
import { type Clock, SECOND, unixSeconds } from "../support/clock";
import { inTime } from "../support/in-time";
import { postJson, reasonOf } from "../support/outbound";
import type { Wallet } from "../wallet";
import { RESERVED_CLAIMS } from "./access-tokens";
import type { AppClaims } from "./session";

/** A wallet that has proved itself and passed the access rules. */
export interface HookRequest {
  type: "sign-in" | "refresh" | "call";
  wallet: Wallet;
  /** Null at a wallet's first sign-in, when it has no user yet. */
  userId: string | null;
  method: string;
  origin: string;
  originChecked: boolean;
  roles: string[];
  /** With the type `call`: what the relayer is asked to pay for. `function` is as the policy names it. */
  call?: { to: string; function: string; data: string };
}

/** The user is shown `message`. */
export type HookAnswer = { allow: true; claims?: AppClaims } | { allow: false; message?: string };

/** Runs at each sign-in, refresh and sponsored call. If it throws, is late or answers anything else, the request gets a 503. */
export type HookFunction = (request: HookRequest) => HookAnswer | Promise<HookAnswer>;

/** Gives the claims to add. Throws `access_denied` if the app refuses, and `overloaded` if the hook fails. */
export type Hook = (request: HookRequest) => Promise<AppClaims>;

const HOOK_TIMEOUT_MS = 3 * SECOND;
/** As JSON. With these, an access token still fits a cookie. */
export const MAX_CLAIMS_BYTES = 2048;
const MAX_ANSWER_BYTES = 16 * 1024;
const MAX_MESSAGE_LENGTH = 200;

const answerSchema = z.discriminatedUnion("allow", [
  z.strictObject({ allow: z.literal(true), claims: z.record(z.string(), z.unknown()).nullish() }),
  z.object({ allow: z.literal(false), message: z.string().nullish() }),
]);

interface Context {
  settings: Pick<Settings, "hookUrl" | "hookSecret">;
  clock: Clock;
}

/** Undefined if the app has none. */
export function createHook(context: Context, hookFunction?: HookFunction): Hook | undefined {
  const { hookUrl } = context.settings;
  if (hookUrl && hookFunction) throw new SetupError("Give either the hook option or AUTH_HOOK_URL, not both.");
  const ask = hookUrl ? overHttp(context, new URL(hookUrl)) : hookFunction;
  if (!ask) return undefined;
  return async (request) => {
    const asking = (async () => checked(await ask(structuredClone(request))))();
    const [noun, verb] = request.call ? ["call", "make that call"] : ["sign-in", "sign in"];
    const late = (): Error => new Error("The hook did not answer in time.");
    const answer = await inTime(asking, HOOK_TIMEOUT_MS, late).catch((cause: unknown) => {
      const message = `The app could not be asked about this ${noun}. Try again shortly.`;
      throw new RelayerError("overloaded", message, { cause, retryAfterSeconds: 2 });
    });
    if (answer.allow) return answer.claims ?? {};
    const message = answer.message?.slice(0, MAX_MESSAGE_LENGTH);
    throw new RelayerError("access_denied", message || `This wallet may not ${verb}. Ask the site's operator.`);
  };
}

function checked(given: unknown): z.output<typeof answerSchema> {
  const answer = answerSchema.safeParse(given).data;
  if (!answer) throw new Error("The hook must answer { allow: true, claims? } or { allow: false, message? }.");
  if (!answer.allow) return answer;
  const json = JSON.stringify(answer.claims ?? {}, (_name, value: unknown) => {
    if (typeof value === "number" && !Number.isFinite(value)) throw inexactNumber();
    return value;
  });
  requireExactNumbers(json);
  if (Buffer.byteLength(json) > MAX_CLAIMS_BYTES)
    throw new Error(`The hook's claims are over ${MAX_CLAIMS_BYTES} bytes.`);
  // Checked as they will be signed, since a `toJSON` can make them anything.
  const claims = z.record(z.string(), z.unknown()).parse(JSON.parse(json));
  const reserved = RESERVED_CLAIMS.find((name) => Object.hasOwn(claims, name));
  if (reserved) throw new Error(`The hook may not set the claim ${reserved}.`);
  return { allow: true, claims };
}

/** A double holds 15 digits of any whole number, and 17 tell any two fractions apart. More would be signed as another value. */
function requireExactNumbers(json: string): void {
  for (const [literal] of json.replace(/"(?:[^"\\]|\\.)*"/g, "").matchAll(/\d[\d.]*(e[+-]?\d+)?/gi)) {
    const value = Number(literal);
    const digits = literal.replace(/e.*|\./gi, "").replace(/^0+|0+$/g, "").length;
    if (digits > (value === 0 ? 0 : value > Number.MAX_SAFE_INTEGER ? 15 : 17)) throw inexactNumber();
  }
}

function inexactNumber(): Error {
  return new Error("a claim is a number that a token cannot hold exactly, so it must be sent as a string");
}

/** Signed as Standard Webhooks are. Only a 200 is an answer: a firewall's 403 must not end sessions. */
function overHttp({ settings, clock }: Context, url: URL): (request: HookRequest) => Promise<unknown> {
  if (!settings.hookSecret) {
    throw new SetupError("AUTH_HOOK_URL needs AUTH_HOOK_SECRET. Make one with: openssl rand -base64 32");
  }
  const signer = new Webhook(settings.hookSecret);

  async function post(body: string): Promise<string> {
    const [id, timestamp] = [randomUUID(), unixSeconds(clock)];
    const headers = {
      "accept-encoding": "identity",
      "webhook-id": id,
      "webhook-timestamp": `${timestamp}`,
      "webhook-signature": signer.sign(id, new Date(timestamp * SECOND), body),
    };
    const response = await postJson(url, { body, headers, timeoutMs: HOOK_TIMEOUT_MS });
    let answer = Buffer.alloc(0);
    for await (const chunk of response) {
      answer = Buffer.concat([answer, chunk]);
      if (answer.length > MAX_ANSWER_BYTES) break;
    }
    if (response.statusCode !== 200) throw new Error(`it answered HTTP ${response.statusCode}`);
    if (answer.length > MAX_ANSWER_BYTES) throw new Error("its answer is over 16 KiB");
    return answer.toString();
  }

  return async (request) => {
    const body = JSON.stringify(request);
    try {
      // A kept connection may have been closed just as it was used.
      const text = await post(body).catch((error) =>
        reasonOf(error) === "ECONNRESET" ? post(body) : Promise.reject(error),
      );
      const answer: unknown = JSON.parse(text);
      if (Object(answer).allow === true) requireExactNumbers(text);
      return answer;
    } catch (error) {
      throw new Error(
        `AUTH_HOOK_URL failed: ${error instanceof SyntaxError ? "its answer is not JSON" : reasonOf(error)}.`,
      );
    }
  };
}
