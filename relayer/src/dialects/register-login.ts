import { z } from "zod";
import { RelayerError } from "../errors";
import { Reply } from "../http/reply";
import { type AnyRoute, route } from "../http/route";
import { address, evmSignature } from "../http/schemas";
import { personalDigest } from "../proofs/evm-signatures";
import type { Services } from "../services";
import { AddressChallenges } from "./address-challenges";
import { grant } from "./grant";

const TYPES = ["register", "login"] as const;
type Type = (typeof TYPES)[number];

const SUCCESS = { register: "Registration successful", login: "Login successful" };
const nonceAnswer = z.object({ nonce: z.string() });

/** The prefix stops a wallet from reading it as hex, and so from signing bytes that could be some other hash. */
const nonceOf = (type: Type, secret: Buffer): string => `${type}-${secret.toString("hex", 0, 16)}`;

function refuse({ status, message }: RelayerError): Reply {
  return new Reply(status, { message });
}

function refuseProof(error: RelayerError): Reply {
  const failed = ["invalid_request", "invalid_signature", "challenge_used"].includes(error.code);
  if (failed) return new Reply(400, { message: "Invalid address or signature" });
  return error.code === "not_found" ? new Reply(400, { message: error.message }) : refuse(error);
}

function unknownWallet(): Error {
  return new RelayerError("not_found", "There is no user with that wallet address");
}

export function registerLogin(
  services: Pick<Services, "db" | "clock" | "keyring" | "evmSignatures" | "admission" | "origins">,
): AnyRoute[] {
  const challengesFor = (type: Type): AddressChallenges =>
    new AddressChallenges(services, `register-login ${type}`, (secret) => personalDigest(nonceOf(type, secret)));
  const challenges = { register: challengesFor("register"), login: challengesFor("login") };

  async function nonceFor(type: Type, address: string): Promise<object> {
    const nonce = nonceOf(type, await challenges[type].current(address));
    return { nonce, data: { nonce } };
  }

  const nonceRoute = {
    method: "get",
    query: z.object({ wallet_address: address }),
    answers: { 200: nonceAnswer.extend({ data: nonceAnswer }) },
    refuse,
  } as const;

  return [
    route({
      ...nonceRoute,
      path: "/api/auth/nonce",
      summary: "The nonce to sign to register",
      handle: ({ query }) => nonceFor("register", query.wallet_address),
    }),
    route({
      ...nonceRoute,
      path: "/api/auth/nonce/:type",
      summary: "The nonce to sign to register or to log in",
      params: z.object({ type: z.enum(TYPES, "must be register or login") }),
      handle: ({ params, query }) => nonceFor(params.type, query.wallet_address),
    }),
    ...TYPES.map((type) =>
      route({
        method: "post",
        path: `/api/auth/${type}`,
        summary: `Trade the signed ${type} nonce for a token`,
        body: z.object({ wallet_address: address, signature: evmSignature }),
        answers: { 200: z.object({ message: z.literal(SUCCESS[type]), token: z.string(), address: z.string() }) },
        errors: ["invalid_signature", "access_denied", "chain_unavailable"],
        refuse: refuseProof,
        async handle(call) {
          const proven = await challenges[type].prove(call.body.wallet_address, call.body.signature);
          const options = type === "login" ? { ifUnknown: unknownWallet } : {};
          const { accessToken } = await grant(services, call, { ...proven, method: "register-login" }, options);
          return { message: SUCCESS[type], token: accessToken, address: proven.wallet.address };
        },
      }),
    ),
  ];
}
