import { z } from "zod";
import { deleteAccount } from "../accounts/own-account";
import { requireCheckedOrigin, requireRightToDelete } from "../accounts/require-control";
import { username } from "../accounts/username";
import type { User } from "../accounts/users";
import { checksumAddress } from "../crypto/address";
import { RelayerError } from "../errors";
import { Reply } from "../http/reply";
import { type AnyRoute, route } from "../http/route";
import { address, evmSignature, opaqueToken, successAnswer } from "../http/schemas";
import { invalidSignature, personalDigest } from "../proofs/evm-signatures";
import type { Services } from "../services";
import type { Session } from "../sessions/session";
import { ethereumWallet } from "../wallet";
import { AddressChallenges } from "./address-challenges";
import { grant } from "./grant";
import { UnprovenAddresses } from "./unproven-addresses";

const record = z.object({ id: z.string(), publicAddress: z.string(), nonce: z.int(), username: z.string().nullable() });
const named = z.object({ publicAddress: address });

/** Frontends type it as a number, and 48 bits print the same in every language. */
const nonceOf = (secret: Buffer): number => secret.readUIntBE(0, 6);

function refuse({ code, status, message }: RelayerError): Reply {
  const failed = code === "invalid_signature" || code === "challenge_used";
  return failed ? new Reply(401, { error: "Signature verification failed" }) : new Reply(status, { error: message });
}

type Context = Pick<
  Services,
  "db" | "clock" | "keyring" | "evmSignatures" | "admission" | "origins" | "settings" | "chains" | "users" | "outbox"
>;

export function userNonce(services: Context): AnyRoute[] {
  const { users, chains } = services;
  const unproven = new UnprovenAddresses(services);
  const challenges = new AddressChallenges(services, "user-nonce", (secret) =>
    personalDigest(`I am signing my one-time nonce: ${nonceOf(secret)}`),
  );

  async function userAt(address: string): Promise<User | undefined> {
    const keyHolder = await users.findByWallet(ethereumWallet(address));
    return keyHolder ?? users.findByWallet(ethereumWallet(address, chains.homeId));
  }

  /** Until a signature makes a user, the address stands in for the id. */
  async function recordOf(address: string, user: User | undefined): Promise<z.output<typeof record>> {
    const publicAddress = address.startsWith("0x") ? checksumAddress(address) : address;
    const nonce = nonceOf(await challenges.current(address));
    return { id: user?.id ?? publicAddress, publicAddress, nonce, username: user?.username ?? null };
  }

  function requireOwn({ userId, wallet }: Session, id: string): void {
    if (id === userId || id.toLowerCase() === wallet.address.toLowerCase()) return;
    throw new RelayerError("access_denied", "You can reach only your own record.");
  }

  const ownRecord = async ({ userId, wallet }: Session): Promise<object> =>
    recordOf(wallet.address, await users.find(userId));
  const own = { path: "/api/users/:id", bearer: true, params: z.object({ id: opaqueToken }) } as const;

  const routes = [
    route({
      method: "get",
      path: "/api/users",
      summary: "Find a wallet's record and its nonce",
      query: named,
      answers: { 200: z.array(record).max(1) },
      async handle({ query: { publicAddress } }) {
        const user = await userAt(publicAddress);
        return user || (await unproven.has(publicAddress)) ? [await recordOf(publicAddress, user)] : [];
      },
    }),
    route({
      method: "post",
      path: "/api/users",
      summary: "Get a record and a nonce for a new wallet, which registers no one",
      body: named,
      answers: { 200: record },
      async handle({ body: { publicAddress } }) {
        const user = await userAt(publicAddress);
        if (!user) await unproven.add(publicAddress);
        return recordOf(publicAddress, user);
      },
    }),
    ...["/api/auth", "/api/authentication"].map((path) =>
      route({
        method: "post",
        path,
        summary: "Trade the signed nonce for a token",
        body: named.extend({ signature: z.string() }),
        answers: { 200: z.object({ accessToken: z.string() }) },
        errors: ["invalid_signature", "access_denied", "chain_unavailable"],
        async handle(call) {
          const { publicAddress } = call.body;
          const signature = evmSignature.safeParse(call.body.signature).data;
          if (!signature) throw invalidSignature();
          const proof = { ...(await challenges.prove(publicAddress, signature)), method: "user-nonce" };
          const issued = await grant(services, call, proof, {
            onNewUser: (trx) => unproven.remove(trx, publicAddress),
          });
          return { accessToken: issued.accessToken };
        },
      }),
    ),
    route({
      ...own,
      method: "get",
      summary: "One's own record",
      answers: { 200: record },
      errors: ["access_denied"],
      handle({ session, params }) {
        requireOwn(session, params.id);
        return ownRecord(session);
      },
    }),
    route({
      ...own,
      method: "patch",
      summary: "Set one's own username, or clear it",
      body: z.object({ username: username.or(z.literal("")).nullable() }),
      answers: { 200: record },
      errors: ["access_denied", "reauthentication_required", "conflict"],
      async handle({ session, params, body }) {
        requireOwn(session, params.id);
        requireCheckedOrigin(services, session);
        await users.rename(session.userId, body.username || null);
        return ownRecord(session);
      },
    }),
    route({
      ...own,
      method: "delete",
      summary: "Delete one's own account",
      answers: { 200: successAnswer },
      errors: ["access_denied", "reauthentication_required"],
      async handle({ session, params }) {
        requireOwn(session, params.id);
        requireCheckedOrigin(services, session);
        // The protocol lets its own token delete the record. That is one wallet's, and never a user's other wallets.
        const ownToken = session.method === "user-nonce";
        if (!ownToken) requireRightToDelete(services, session);
        await deleteAccount(services, session, { unlessLinked: ownToken });
        return { success: true };
      },
    }),
  ];
  return routes.map((route) => ({ ...route, refuse }));
}
