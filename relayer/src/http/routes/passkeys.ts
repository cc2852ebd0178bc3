import { z } from "zod";
import type { ChangeResponse, OwnerResponse, OwnersResponse } from "../../../../sdk/src/protocol/passkeys";
import { findOwners } from "../../accounts/owners";
import { toHex } from "../../crypto/hex";
import { RelayerError } from "../../errors";
import type { Services } from "../../services";
import { ethereumWallet } from "../../wallet";
import { type AnyRoute, route } from "../route";
import { bytes32, evmSignature, wholeNumber } from "../schemas";

const signature = evmSignature.transform(toHex);
const signed = { owner: bytes32, nonce: wholeNumber, deadline: wholeNumber, signature };

const changeBody = z.discriminatedUnion(
  "action",
  [
    z.object({ action: z.literal("add"), ...signed, consent: signature }),
    z.object({ action: z.literal("remove"), ...signed }),
  ],
  "must be an object whose action is add or remove",
);

const changeAnswer: z.ZodType<ChangeResponse> = z.object({
  id: z.string(),
  status: z.enum(["pending", "done", "failed"]),
  txHash: z.string().optional(),
});

const ownerAnswer: z.ZodType<OwnerResponse> = z.object({
  address: z.string().describe("The account that has this owner as its first"),
  accounts: z.array(z.string()).describe("Those that it can open"),
  known: z.boolean().describe("Whether the chain or the relayer has seen it"),
});

const ownersAnswer: z.ZodType<OwnersResponse> = z.object({
  owners: z.array(z.string()).describe("Empty until the account is deployed"),
  firstOwner: z.string().nullable(),
  nonce: z.int(),
  now: z.int().describe("The relayer's clock, in Unix seconds"),
});

export function passkeyRoutes({
  db,
  relay,
  passkeys,
  limits,
}: Pick<Services, "db" | "relay" | "passkeys" | "limits">): AnyRoute[] {
  function requirePasskeys() {
    if (passkeys && relay?.ownerChanges) return { factory: passkeys.factory, changes: relay.ownerChanges, relay };
    throw new RelayerError(
      "method_disabled",
      "This relayer offers no passkeys. Its operator can run: deploy --passkeys",
    );
  }

  return [
    route({
      method: "get",
      path: "/v1/passkeys/owners/:owner",
      summary: "The accounts that a passkey or a wallet can open",
      params: z.object({ owner: bytes32 }),
      answers: { 200: ownerAnswer },
      errors: ["method_disabled", "chain_unavailable"],
      async handle({ params: { owner } }): Promise<OwnerResponse> {
        const { factory } = requirePasskeys();
        const [address, accounts] = await Promise.all([factory.addressOf(owner), factory.accountsOf(owner)]);
        const known =
          accounts[0] !== address ||
          (await findOwners(db, [ethereumWallet(address, factory.chain.id).id])).size > 0 ||
          (await factory.chain.code(address)) !== "0x";
        return { address, accounts, known };
      },
    }),
    route({
      method: "get",
      path: "/v1/me/owners",
      summary: "The owners of this session's passkey account",
      bearer: true,
      answers: { 200: ownersAnswer },
      errors: ["method_disabled", "not_found", "chain_unavailable"],
      async handle({ session }): Promise<OwnersResponse> {
        const { changes, relay } = requirePasskeys();
        return { owners: [], firstOwner: null, nonce: 0, ...(await changes.stateOf(session)), now: relay.now() };
      },
    }),
    route({
      method: "post",
      path: "/v1/me/owners",
      summary: "Add or remove an owner, on an owner's signature and at the relayer's cost",
      bearer: true,
      body: changeBody,
      answers: { 200: changeAnswer },
      errors: [
        "method_disabled",
        "invalid_signature",
        "expired",
        "not_found",
        "conflict",
        "sponsorship_unavailable",
        "chain_unavailable",
      ],
      handle: ({ session, body, client }) =>
        requirePasskeys().changes.accept(session, body, () => limits.countSponsored(client)),
    }),
    route({
      method: "get",
      path: "/v1/passkeys/changes/:id",
      summary: "Where a change of owners stands. It needs no session, since a removal ends them",
      params: z.object({ id: bytes32 }),
      answers: { 200: changeAnswer },
      errors: ["method_disabled", "not_found"],
      async handle({ params }) {
        const change = await requirePasskeys().changes.find(params.id);
        if (!change) throw new RelayerError("not_found", "That change is not known here.");
        return change;
      },
    }),
  ];
}
