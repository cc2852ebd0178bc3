import { z } from "zod";
import { CALLS_PER_REQUEST, type CallsResponse, MAX_CALL_DATA_BYTES } from "../../../../sdk/src/protocol/call-routes";
import { STATUS_BY_CODE } from "../../errors";
import type { Calls } from "../../relay/calls";
import { notSponsored } from "../../relay/calls/policy";
import type { Services } from "../../services";
import { type AnyRoute, route } from "../route";
import { address, bytes32, keySignature, wholeNumber } from "../schemas";
import { waitOf } from "../wait";

const FEW = `must hold 1 to ${CALLS_PER_REQUEST}`;
const few = <Item extends z.ZodType>(item: Item): z.ZodArray<Item> =>
  z.array(item).min(1, FEW).max(CALLS_PER_REQUEST, FEW);

const call = z.object({
  to: address,
  data: z
    .string()
    .max(2 + 2 * MAX_CALL_DATA_BYTES, { error: "must be at most 8 KiB", abort: true })
    .regex(/^0x([0-9a-fA-F]{2})*$/, "must be 0x and whole bytes of hex")
    .toLowerCase(),
  gas: wholeNumber,
  nonce: wholeNumber,
  deadline: wholeNumber,
  signature: keySignature,
  value: wholeNumber.pipe(z.literal(0, "must be 0: a sponsored call carries no value")).optional(),
});

const forwarderAnswer = z.object({ chainId: z.int(), forwarder: z.string() });

const callsAnswer = z.object({
  calls: z.array(
    z.object({
      id: z.string(),
      status: z.enum(["refused", "pending", "succeeded", "failed"]),
      txHash: z.string().optional(),
      blockNumber: z.int().optional(),
      blockHash: z.string().optional(),
      gasUsed: z.int().optional(),
      logs: z
        .array(
          z.object({
            address: z.string(),
            topics: z.array(z.string()),
            data: z.string(),
            logIndex: z.int().optional(),
          }),
        )
        .optional(),
      error: z
        .object({
          code: z.enum(Object.keys(STATUS_BY_CODE)),
          message: z.string(),
          data: z.string().optional(),
          retryAfter: z.int().optional(),
        })
        .optional(),
    }),
  ),
});

const ERRORS = ["call_not_sponsored", "sponsorship_unavailable", "chain_unavailable"] as const;

export function callRoutes({ relay, settings, origins }: Pick<Services, "relay" | "settings" | "origins">): AnyRoute[] {
  function calls(): Calls {
    if (relay) return relay.calls;
    throw notSponsored("calls, since it has no contract");
  }

  return [
    route({
      method: "post",
      path: "/v1/calls",
      summary: "Have calls that the session's key signed tried, paid for and sent, in order",
      bearer: true,
      body: z.object({ calls: few(call) }),
      answers: { 200: callsAnswer },
      errors: [...ERRORS, "reauthentication_required"],
      handle: async ({ session, body }): Promise<CallsResponse> => ({
        calls: await calls().submit(session, body.calls),
      }),
    }),
    route({
      method: "post",
      path: "/v1/calls/outcomes",
      summary: "The states of the user's calls, as soon as one of them has its outcome",
      bearer: true,
      body: z.object({ ids: few(bytes32) }),
      answers: { 200: callsAnswer },
      errors: ["call_not_sponsored"],
      handle: async (asked): Promise<CallsResponse> => ({
        calls: await calls().outcomes(asked.session, asked.body.ids, waitOf(settings, asked)),
      }),
    }),
    route({
      method: "post",
      path: "/v1/calls/prepare",
      summary: "Nonces, the time and the gas with which to sign calls",
      bearer: true,
      body: z.object({ count: z.int(FEW).min(1, FEW).max(CALLS_PER_REQUEST, FEW).default(1) }),
      answers: { 200: forwarderAnswer.extend({ nonce: z.int(), now: z.int(), gas: z.record(z.string(), z.int()) }) },
      errors: [...ERRORS, "reauthentication_required"],
      handle: ({ session, body }) => calls().prepare(session, body.count),
    }),
    route({
      method: "get",
      path: "/v1/calls/forwarder",
      summary: "The forwarder that an origin's contracts must trust",
      query: z.object({ origin: z.string().max(255).optional().describe("Defaults to the request's Origin") }),
      answers: { 200: forwarderAnswer },
      errors: [...ERRORS],
      handle: ({ query, request }) => calls().forwarderAt(origins.audience(query.origin ?? request.headers.origin)),
    }),
  ];
}
