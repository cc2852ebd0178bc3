// A client written from the protocol alone, so that the relayer is not tested only against its own SDK.
import {
  getAddress,
  hashMessage,
  hexlify,
  keccak256,
  randomBytes,
  TypedDataEncoder,
  Wallet,
  ZeroAddress,
} from "ethers";
import { APP_ORIGIN } from "./relayer";

const fields = (list) => list.split(",").map((field) => ({ type: field.split(" ")[0], name: field.split(" ")[1] }));
const AUTHENTICATE = { Authenticate: fields("address user,uint256 nonce") };
const SIGN_IN = { SignIn: fields("address user,uint256 nonce,string origin,bytes32 challenge,uint256 deadline") };
const END_SESSION_KEY = { EndSessionKey: fields("address user,string origin") };

function digestOf({ chainId, contract }, types, message) {
  const domain = { name: "Authenticator", version: "1", chainId, verifyingContract: contract };
  return TypedDataEncoder.hash(domain, types, message);
}

/** `wallet` is an ethers Wallet, or anything with `address` and `signDigest`. */
async function signDigest(wallet, digest) {
  return wallet.signDigest ? wallet.signDigest(digest) : wallet.signingKey.sign(digest).serialized;
}

function sign(relayer, wallet, types, message) {
  return signDigest(wallet, digestOf(relayer, types, message));
}

async function nextNonce(relayer, wallet) {
  return Number((await relayer.get(`/v1/nonce/${wallet.address}`)).body.nonce);
}

/** The body of `POST /v1/sign-in`. */
export async function signInBody(relayer, wallet, overrides = {}) {
  const { verifier = hexlify(randomBytes(32)), ...signed } = overrides;
  const message = {
    user: wallet.address,
    nonce: signed.nonce ?? (await nextNonce(relayer, wallet)),
    origin: APP_ORIGIN,
    deadline: Math.floor((relayer.clock ?? Date).now() / 1000) + 1800,
    ...signed,
  };
  const signature = await sign(relayer, wallet, SIGN_IN, { ...message, challenge: keccak256(verifier) });
  return { ...message, verifier, signature };
}

/** The body of `POST /v1/sign-in` for the text form. With `keySeconds` it grants a new session key. */
export async function textSignInBody(relayer, wallet, overrides = {}) {
  const now = Math.floor((relayer.clock ?? Date).now() / 1000);
  const {
    chainId = relayer.chainId,
    issuedAt = now,
    keySeconds,
    key = keySeconds === undefined ? undefined : new Wallet(hexlify(randomBytes(32))),
    verifier = hexlify(randomBytes(32)),
    ...signed
  } = overrides;
  const message = {
    user: wallet.address,
    nonce: signed.nonce ?? (await nextNonce(relayer, wallet)),
    origin: APP_ORIGIN,
    deadline: now + 1800,
    ...signed,
  };
  const sessionKey = key && {
    address: key.address,
    expiresAt: issuedAt + keySeconds,
    endSignature: await sign(relayer, key, END_SESSION_KEY, message),
  };
  const time = (seconds) => new Date(seconds * 1000).toISOString().replace(".000", "");
  const text = [
    `${message.origin.split("://")[1]} wants you to sign in with your Ethereum account:`,
    getAddress(message.user),
    "",
    ...(key
      ? [
          `Let the session key ${key.address} act for you in contracts that trust this site, with no further prompt, ` +
            `until ${time(sessionKey.expiresAt)}. It cannot sign for your wallet.`,
        ]
      : []),
    "",
    `URI: ${message.origin}`,
    "Version: 1",
    `Chain ID: ${chainId}`,
    `Nonce: ${digestOf(relayer, SIGN_IN, { ...message, challenge: keccak256(verifier) }).slice(2)}`,
    `Issued At: ${time(issuedAt)}`,
    `Expiration Time: ${time(message.deadline)}`,
  ].join("\n");
  const signature = await signDigest(wallet, hashMessage(text));
  return { ...message, verifier, signature, form: "text", chainId, issuedAt, sessionKey };
}

/** The body of `POST /v1/authenticate`. */
export async function authenticateBody(relayer, wallet, nonce) {
  const message = { user: wallet.address, nonce: nonce ?? (await nextNonce(relayer, wallet)) };
  return { user: wallet.address, signature: await sign(relayer, wallet, AUTHENTICATE, message) };
}

/** Signs in by `SignIn` and returns the Session. Throws on any other answer. */
export async function signIn(relayer, wallet, overrides) {
  const { status, body } = await relayer.post("/v1/sign-in", await signInBody(relayer, wallet, overrides));
  if (status !== 200) throw new Error(`Sign-in answered ${status}: ${JSON.stringify(body)}`);
  return body;
}

/** Sends a `signInBody` or a `textSignInBody` straight to the contract, paid by `payer`. */
export function submitSignIn(relayer, payer, body, overrides = {}) {
  const { user, origin, verifier, deadline, signature, form, chainId, issuedAt, sessionKey } = body;
  const [contract, signed] = [relayer.authenticator.connect(payer), [user, origin, keccak256(verifier), deadline]];
  if (form !== "text") return contract.signIn(...signed, signature, overrides);
  const terms = [chainId, issuedAt, sessionKey?.address ?? ZeroAddress, sessionKey?.expiresAt ?? 0];
  return contract.signInWithText(...signed, terms, signature, overrides);
}
