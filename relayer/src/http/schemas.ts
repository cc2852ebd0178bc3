// Fields and answers that several routes share.
import { z } from "zod";
import type { NonceResponse, SessionResponse } from "../../../sdk/src/protocol";
import { isAddress } from "../crypto/address";
import { fromHex } from "../crypto/hex";

const MAX_SIGNATURE_BYTES = 16 * 1024;

/** Gives the address in lower case. */
export const address = z
  .string()
  .regex(/^0[xX][0-9a-fA-F]{40}$/, { error: "must be an address: 0x and 40 hex digits", abort: true })
  .refine(isAddress, "has a wrong checksum. Check it, or send it in lower case")
  .toLowerCase();

export const bytes32 = z
  .string()
  .regex(/^0x[0-9a-fA-F]{64}$/, "must be 0x and 64 hex digits")
  .toLowerCase();

/** Of any length, even none: a contract wallet decides what its signature is. */
export const evmSignature = z
  .string()
  .max(2 + 2 * MAX_SIGNATURE_BYTES, { error: "must be at most 16 KiB", abort: true })
  .regex(/^0x([0-9a-fA-F]{2})*$/, "must be 0x and whole bytes of hex")
  .transform(fromHex);

export const keySignature = z.string().regex(/^0x[0-9a-fA-F]{128}([0-9a-fA-F]{2})?$/, "must be 64 or 65 bytes of hex");

const WHOLE_NUMBER = "must be a whole number below 2^53: a number, a decimal string or a 0x string";

export const wholeNumber = z
  .union([z.number(), z.string().regex(/^(\d{1,78}|0x[0-9a-fA-F]{1,64})$/, WHOLE_NUMBER)], WHOLE_NUMBER)
  .transform(Number)
  .pipe(z.int(WHOLE_NUMBER).nonnegative(WHOLE_NUMBER));

/** A refresh token, a ticket or the like. */
export const opaqueToken = z.string().min(1, "must not be empty").max(512, "is too long to be one of ours");

export const successAnswer = z.object({ success: z.literal(true) });

export const nonceAnswer: z.ZodType<NonceResponse> = z.object({
  nonce: z.string(),
  now: z.int().describe("The relayer's clock, in Unix seconds"),
  expiresAt: z.int().optional().describe("For a challenge: when it expires, in Unix seconds"),
});

export const sessionAnswer: z.ZodType<SessionResponse> = successAnswer.extend({
  accessToken: z.string(),
  refreshToken: z.string(),
  expiresIn: z.int().describe("Seconds until the access token expires"),
  user: z.object({ id: z.string(), address: z.string() }),
  txHash: z.string().optional(),
});
