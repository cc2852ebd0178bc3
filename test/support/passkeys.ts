// Passkeys in software, written from the WebAuthn standard and the contract's interface, and not from the SDK.
import { p256 } from "@noble/curves/nist";
import {
  AbiCoder,
  Contract,
  concat,
  getBytes,
  hexlify,
  id,
  keccak256,
  randomBytes,
  sha256,
  TypedDataEncoder,
  toBeHex,
  toUtf8Bytes,
  zeroPadValue,
} from "ethers";
import { deployDouble, readDouble } from "./doubles";
import { APP_ORIGIN } from "./relayer";

const coder = AbiCoder.defaultAbiCoder();
export const FLAGS = {
  present: 0x01,
  verified: 0x04,
  canBeBackedUp: 0x08,
  backedUp: 0x10,
  attested: 0x40,
  extended: 0x80,
};
const VERIFIED = FLAGS.present | FLAGS.verified;
const SYNCED = VERIFIED | FLAGS.canBeBackedUp | FLAGS.backedUp;

/** How each writes `clientDataJSON`, and its flags. */
export const MAKERS = {
  // WebKit's WebAuthenticationUtils.cpp writes `crossOrigin` only in a frame.
  Safari: { flags: SYNCED, write: (fields) => JSON.stringify(fields) },
  // Credential providers built on androidx.credentials add the package, and org.json escapes slashes.
  Android: {
    flags: SYNCED,
    write: (fields) => JSON.stringify({ ...fields, androidPackageName: "com.android.chrome" }).replaceAll("/", "\\/"),
  },
  // Its fido2-client.service.ts. Release 2023.10 gave an empty public key.
  Bitwarden: {
    flags: SYNCED,
    write: (fields) => JSON.stringify({ ...fields, crossOrigin: false }),
    key: () => new ArrayBuffer(0),
  },
  // On Firefox, as reported to the passwordless-id/webauthn project.
  "1Password": {
    flags: SYNCED,
    write: (fields) => JSON.stringify({ ...fields, crossOrigin: false }),
    key() {
      throw new Error("Permission denied to access object");
    },
  },
  // All else that the standard allows: another order, more fields, a count and extensions.
  "a security key": {
    flags: VERIFIED | FLAGS.extended,
    count: 7,
    extensions: concat(["0xa16b", toUtf8Bytes("credProtect"), "0x02"]),
    write: ({ type, ...rest }) => JSON.stringify({ other_keys_can_be_added_here: "ünï ✓", ...rest, type }),
  },
};

export function softPasskey(seed = hexlify(randomBytes(32))) {
  const secret = getBytes(id(seed));
  const publicKey = hexlify(p256.getPublicKey(secret, false).subarray(1));

  function assert(
    challenge,
    { origin = APP_ORIGIN, rpId = new URL(origin).hostname, type = "webauthn.get", ...maker } = {},
  ) {
    const { flags, count = 0, extensions = "0x", write, highS } = { ...MAKERS.Safari, ...maker };
    const authenticatorData = concat([sha256(toUtf8Bytes(rpId)), toBeHex(flags), toBeHex(count, 4), extensions]);
    const clientData = Buffer.from(
      write({ type, challenge: Buffer.from(getBytes(challenge)).toString("base64url"), origin }),
    );
    const low = p256.sign(getBytes(sha256(concat([authenticatorData, sha256(clientData)]))), secret, { lowS: true });
    return { authenticatorData, clientData, signature: highS ? new p256.Signature(low.r, p256.CURVE.n - low.s) : low };
  }

  /** As the account takes it. */
  function sign(digest, options) {
    const { authenticatorData, clientData, signature } = assert(digest, options);
    const places = [clientData.indexOf('"challenge":"'), clientData.indexOf('"type":"')];
    const types = ["uint256", "uint256", "uint256", "uint256", "bytes", "bytes"];
    return concat([
      publicKey,
      coder.encode(types, [signature.r, signature.s, ...places, authenticatorData, clientData]),
    ]);
  }

  return { id: keccak256(publicKey), publicKey, assert, sign };
}

/** An ethers Wallet, in the shape of `softPasskey`. */
export const keyOwner = (wallet) => ({
  id: zeroPadValue(wallet.address, 32).toLowerCase(),
  sign: (digest) => wallet.signingKey.sign(digest).serialized,
});

export async function deployFactory(funder) {
  return deployDouble(funder, "PasskeyFactory", (await deployDouble(funder, "PasskeyAccount")).target);
}

const fields = (list) => list.split(",").map((field) => ({ type: field.split(" ")[0], name: field.split(" ")[1] }));

/** The account of `first`, which need not be deployed. */
export async function accountOf(factory, first, chainId = 31337) {
  const address = await factory.addressOf(first.id);
  const domain = { name: "PasskeyAccount", version: "1", chainId, verifyingContract: address };
  const contract = new Contract(address, readDouble("PasskeyAccount").abi, factory.runner);
  const personalSign = (hash) =>
    keccak256(
      concat([
        "0x1901",
        TypedDataEncoder.hashDomain(domain),
        keccak256(concat([id("PersonalSign(bytes prefixed)"), hash])),
      ]),
    );
  const wrap = (
    signature,
    to = factory.target,
    data = factory.interface.encodeFunctionData("createAccount", [first.id]),
  ) => concat([coder.encode(["address", "bytes", "bytes"], [to, data, signature]), `0x${"6492".repeat(16)}`]);

  return {
    address,
    contract,
    wrap,
    /** A wallet for the helpers of sign-in.ts. */
    as: (owner = first, { finish = owner === first ? wrap : (signature) => signature, ...options } = {}) => ({
      address,
      signDigest: (hash) => finish(owner.sign(personalSign(hash), options)),
    }),
    consent: (owner, options) =>
      owner.sign(
        TypedDataEncoder.hash(domain, { BecomeOwner: fields("address account") }, { account: address }),
        options,
      ),
    signCall(owner, call, options) {
      const types = { Execute: fields("address to,uint256 value,bytes data,uint256 nonce,uint256 deadline") };
      return owner.sign(TypedDataEncoder.hash(domain, types, { to: address, value: 0, ...call }), options);
    },
  };
}

const buffer = (bytes) => getBytes(bytes).slice().buffer;

/**
 * Stands in for `navigator.credentials` in Node, until `uninstall`. `prompts` lists what was asked. Of several passkeys
 * the user chooses `chosen`, or else the latest. Each entry of `refusals` is the name of one prompt's error.
 */
export function installAuthenticator(maker = MAKERS.Safari) {
  const device = { passkeys: [], prompts: [], refusals: [], chosen: undefined, origin: APP_ORIGIN, maker };

  function open(kind) {
    device.prompts.push(kind);
    const name = device.refusals.shift();
    if (name) throw new DOMException("The operation either timed out or was not allowed.", name);
  }

  async function create({ publicKey: { rp, user, authenticatorSelection } }) {
    open("create");
    const { flags, extensions = "0x", key } = device.maker;
    const passkey = { ...softPasskey(), rawId: hexlify(randomBytes(20)), rpId: rp.id, user, authenticatorSelection };
    device.passkeys.unshift(passkey);
    const [x, y] = [0, 32].map((at) => getBytes(passkey.publicKey).subarray(at, at + 32));
    const coseKey = concat(["0xa5010203262001215820", x, "0x225820", y]);
    const head = [sha256(toUtf8Bytes(rp.id)), toBeHex(flags | FLAGS.attested), new Uint8Array(4 + 16), "0x0014"];
    const data = getBytes(concat([...head, passkey.rawId, coseKey, extensions]));
    const text = (words) => concat([toBeHex(0x60 + words.length), toUtf8Bytes(words)]);
    const entries = [
      text("fmt"),
      text("none"),
      text("attStmt"),
      "0xa0",
      text("authData"),
      "0x58",
      toBeHex(data.length),
      data,
    ];
    return {
      rawId: buffer(passkey.rawId),
      response: { attestationObject: buffer(concat(["0xa3", ...entries])), getPublicKey: key },
    };
  }

  async function get({ publicKey: { rpId, challenge, allowCredentials } }) {
    const allowed = allowCredentials.map((credential) => hexlify(credential.id));
    const fitting = device.passkeys.filter(
      (each) => each.rpId === rpId && (allowed.length === 0 || allowed.includes(each.rawId)),
    );
    const passkey = fitting.find((each) => each === device.chosen) ?? fitting[0];
    if (!passkey) device.refusals.unshift("NotAllowedError");
    open("get");
    const highS = device.prompts.length % 2 === 0;
    const { authenticatorData, clientData, signature } = passkey.assert(challenge, {
      ...device.maker,
      origin: device.origin,
      rpId,
      highS,
    });
    const response = {
      authenticatorData: buffer(authenticatorData),
      clientDataJSON: buffer(new Uint8Array(clientData)),
      signature: buffer(signature.toDERRawBytes()),
    };
    return { rawId: buffer(passkey.rawId), response };
  }

  const before = Object.getOwnPropertyDescriptor(globalThis, "navigator");
  Object.defineProperty(globalThis, "navigator", { value: { credentials: { create, get } }, configurable: true });
  const uninstall = () =>
    before ? Object.defineProperty(globalThis, "navigator", before) : delete globalThis.navigator;
  return Object.assign(device, { uninstall });
}

/** Gives a tab of Chromium a virtual authenticator that holds `credentials`, and says yes to every prompt. */
export async function addVirtualAuthenticator(page, { credentials = [], ...options } = {}) {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("WebAuthn.enable");
  const { authenticatorId } = await devtools.send("WebAuthn.addVirtualAuthenticator", {
    options: {
      protocol: "ctap2",
      transport: "internal",
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
      ...options,
    },
  });
  for (const credential of credentials) await devtools.send("WebAuthn.addCredential", { authenticatorId, credential });
  const prompts = [];
  devtools.on("WebAuthn.credentialAdded", () => prompts.push("create"));
  devtools.on("WebAuthn.credentialAsserted", () => prompts.push("get"));
  return {
    prompts,
    credentials: async () => (await devtools.send("WebAuthn.getCredentials", { authenticatorId })).credentials,
    setVerifying: (isUserVerified) => devtools.send("WebAuthn.setUserVerified", { authenticatorId, isUserVerified }),
  };
}
