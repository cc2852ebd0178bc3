import type { ProgressOptions, SignInForm } from "../progress";
import type { SignInRequest, TextSignInRequest } from "../protocol";
import { encodeCall, keccak256, randomHex } from "../protocol/encoding";
import { AuthError } from "../protocol/errors";
import { type SignInFields, signInDigest, writeText } from "../protocol/sign-in-text";
import { buildSignIn, type Integer } from "../protocol/typed-data";
import { createSessionKey } from "../session-keys";
import type { EthereumAccount } from "../wallets/account";
import { type ContractTarget, transact } from "./transact";

/** Half of what the relayer allows: time for a hardware wallet or a slow block, with room for clocks that differ. */
const DEADLINE_SECONDS = 30 * 60;

export type SignInProof = SignInRequest & Partial<TextSignInRequest>;

/** A `SignIn` that lacks only its signature. */
export interface SignInDraft {
  request: Omit<SignInProof, "signature">;
  /** What to sign, in the text form. */
  text?: string;
  /** The private half of the session key that the text grants. */
  keySecret?: string;
}

export function checkForm(form: SignInForm | undefined): SignInForm | undefined {
  if (form === undefined || form === "text" || form === "typed-data") return form;
  throw new AuthError("invalid_argument", 'form must be "text" or "typed-data".');
}

function fieldsOf({ chainId, contract }: ContractTarget, request: SignInDraft["request"]): SignInFields {
  return { ...request, chainId, contract, challenge: keccak256(request.verifier) };
}

/** Draws a verifier, and a session key if one is wanted. `now` is in Unix seconds. */
export async function draftSignIn(
  target: ContractTarget,
  { user, nonce, now, origin }: { user: string; nonce: Integer; now: number; origin: string },
  text?: { chainId: number; keySeconds?: number },
): Promise<SignInDraft> {
  const deadline = String(now + DEADLINE_SECONDS);
  const request = { user, nonce: String(nonce), origin, deadline, verifier: randomHex(32) };
  if (!text) return { request };
  const { chainId, keySeconds } = text;
  const key = keySeconds ? await createSessionKey({ ...target, user, origin, expiresAt: now + keySeconds }) : undefined;
  const terms = { chainId, issuedAt: String(now), sessionKey: key?.grant };
  return {
    request: { ...request, ...terms, form: "text" },
    text: writeText({ ...request, digest: signInDigest(fieldsOf(target, request)) }, terms),
    keySecret: key?.secret,
  };
}

export async function signDraft(
  account: EthereumAccount,
  target: ContractTarget,
  { request, text }: SignInDraft,
): Promise<SignInProof> {
  const signature = await (text
    ? account.signMessage(text, { method: "sign-in", form: "text" })
    : account.signTypedData(buildSignIn(fieldsOf(target, request)), target));
  return { ...request, signature };
}

export async function payForSignIn(
  account: EthereumAccount,
  target: ContractTarget,
  proof: SignInProof,
  options: ProgressOptions,
): Promise<SignInProof & { txHash: string }> {
  const { user, origin, deadline, signature, chainId = 0, issuedAt = 0, sessionKey } = proof;
  const fields = fieldsOf(target, proof);
  const signed = [user, origin, fields.challenge, deadline];
  const terms = [chainId, issuedAt, sessionKey?.address ?? 0, sessionKey?.expiresAt ?? 0];
  const data = proof.form
    ? encodeCall("signInWithText(address,string,bytes32,uint256,(uint256,uint256,address,uint256),bytes)", [
        ...signed,
        ...terms,
        signature,
      ])
    : encodeCall("signIn(address,string,bytes32,uint256,bytes)", [...signed, signature]);
  const call = { data, event: "SignedIn(address,uint256,bytes32)", digest: signInDigest(fields) };
  return { ...proof, txHash: await transact(account, target, call, options) };
}
