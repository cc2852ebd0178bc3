import { createPublicKey } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { secp256k1 } from "@noble/curves/secp256k1";
import {
  AbstractSigner,
  computeAddress,
  getBytes,
  type Provider,
  recoverAddress,
  Signature,
  Transaction,
  type TransactionLike,
  type TransactionRequest,
  toBeHex,
} from "ethers";
import { SetupError } from "../errors";
import { SECOND } from "../support/clock";
import { inTime } from "../support/in-time";

/** A key that never leaves its service. */
interface RemoteKey {
  /** SubjectPublicKeyInfo, as DER or PEM. */
  publicKey(): Promise<Uint8Array | string | null | undefined>;
  /** An ECDSA signature in DER. */
  sign(digest: Uint8Array): Promise<Uint8Array | string | null | undefined>;
}

const TIMEOUT_MS = 10 * SECOND;
/** For all tries at reading the public key. Each may take half. */
const OPENING_MS = 2 * TIMEOUT_MS;
const RETRY_PAUSES_MS = [250, 1000];

/** `name` is an AWS key's ARN or the resource name of a Google Cloud key version. */
export async function openKmsKey(name: string, endpoint: string | undefined): Promise<KmsSigner> {
  const key = await (name.startsWith("arn:") ? awsKey(name, endpoint) : googleKey(name, endpoint));
  const info = await readPublicKey(key).catch((error: Error) => {
    throw new SetupError(`AUTH_KMS_KEY ${name} cannot be read: ${error.message}`);
  });
  const {
    crv,
    x = "",
    y = "",
  } = createPublicKey(
    typeof info === "string" ? info : { key: Buffer.from(info ?? []), format: "der", type: "spki" },
  ).export({ format: "jwk" });
  if (crv !== "secp256k1") throw new SetupError(`AUTH_KMS_KEY ${name} is not a secp256k1 key, which Ethereum needs.`);
  const point = Buffer.concat([Buffer.of(4), Buffer.from(x, "base64url"), Buffer.from(y, "base64url")]);
  return new KmsSigner(key, computeAddress(`0x${point.toString("hex")}`));
}

/** Google's client keeps no time limit over REST, and neither client keeps one while it looks for credentials. */
function answerOf<Answer>(asking: Promise<Answer>, ms = TIMEOUT_MS): Promise<Answer> {
  return inTime(asking, ms, () => new Error("the service did not answer in time"));
}

/** The two services name passing faults in many ways, so any failure is tried again. */
async function readPublicKey(key: RemoteKey): ReturnType<RemoteKey["publicKey"]> {
  const deadline = performance.now() + OPENING_MS;
  for (const pauses = [...RETRY_PAUSES_MS]; ; await sleep(pauses.shift())) {
    try {
      return await answerOf(key.publicKey(), Math.min(deadline - performance.now(), TIMEOUT_MS));
    } catch (error) {
      if (performance.now() + (pauses[0] ?? OPENING_MS) >= deadline) throw error;
    }
  }
}

async function awsKey(KeyId: string, endpoint: string | undefined): Promise<RemoteKey> {
  const { KMS } = await import("@aws-sdk/client-kms").catch(adviseInstalling("@aws-sdk/client-kms"));
  const client = new KMS({ region: KeyId.split(":")[3], endpoint });
  const limited = (): { abortSignal: AbortSignal } => ({ abortSignal: AbortSignal.timeout(TIMEOUT_MS) });
  const signing = { KeyId, MessageType: "DIGEST", SigningAlgorithm: "ECDSA_SHA_256" } as const;
  return {
    publicKey: async () => (await client.getPublicKey({ KeyId }, limited())).PublicKey,
    sign: async (Message) => (await client.sign({ ...signing, Message }, limited())).Signature,
  };
}

async function googleKey(name: string, endpoint: string | undefined): Promise<RemoteKey> {
  const { KeyManagementServiceClient } = await import("@google-cloud/kms").catch(adviseInstalling("@google-cloud/kms"));
  const url = endpoint === undefined ? undefined : new URL(endpoint);
  const protocol = url?.protocol.slice(0, -1);
  const address = url && {
    apiEndpoint: url.hostname,
    protocol,
    port: Number(url.port || (protocol === "http" ? 80 : 443)),
  };
  // Over REST, which keeps no channel open that would hold the process.
  const client = new KeyManagementServiceClient({ fallback: true, ...address });
  /** The client's named methods hide the means to cancel, and a silent connection would hold the process. */
  async function call<Answer>(method: string, request: object): Promise<Answer> {
    // Awaited here, or missing credentials would be an unhandled rejection inside the client.
    await client.initialize();
    const otherArgs = { headers: { "x-goog-request-params": `name=${encodeURIComponent(name)}` } };
    const send = client.innerApiCalls[method] as (...args: object[]) => Promise<[Answer]> & { cancel(): void };
    const asking = send({ name, ...request }, { retry: null, otherArgs });
    try {
      return (await answerOf(asking))[0];
    } finally {
      asking.cancel();
    }
  }
  return {
    publicKey: async () => (await call<{ pem?: string }>("getPublicKey", {})).pem,
    // The service signs the 32 bytes that it is given, whichever hash made them.
    sign: async (sha256) =>
      (await call<{ signature?: Uint8Array }>("asymmetricSign", { digest: { sha256 } })).signature,
  };
}

function adviseInstalling(library: string): (error: NodeJS.ErrnoException) => never {
  return (error) => {
    if (!error.code?.endsWith("MODULE_NOT_FOUND")) throw error;
    throw new SetupError(`AUTH_KMS_KEY needs its maker's client. Run: npm install ${library}`);
  };
}

/** Signs transactions, and nothing else. */
class KmsSigner extends AbstractSigner {
  constructor(
    private readonly key: RemoteKey,
    private readonly address: string,
    provider: Provider | null = null,
  ) {
    super(provider);
  }

  async getAddress(): Promise<string> {
    return this.address;
  }

  connect(provider: Provider | null): KmsSigner {
    return new KmsSigner(this.key, this.address, provider);
  }

  async signTransaction(request: TransactionRequest): Promise<string> {
    const fields = request instanceof Transaction ? request.toJSON() : request;
    const transaction = Transaction.from({ ...fields, from: undefined } as TransactionLike);
    const digest = getBytes(transaction.unsignedHash);
    // A service gives either s, and no parity. Ethereum takes only the low s (EIP-2).
    const { r, s } = secp256k1.Signature.fromDER((await answerOf(this.key.sign(digest))) ?? "").normalizeS();
    const signature = ([0, 1] as const)
      .map((yParity) => Signature.from({ r: toBeHex(r, 32), s: toBeHex(s, 32), yParity }))
      .find((candidate) => recoverAddress(digest, candidate) === this.address);
    if (!signature) throw new Error(`The KMS no longer signs as ${this.address}. Was its alias moved to another key?`);
    transaction.signature = signature;
    return transaction.serialized;
  }

  async signMessage(): Promise<never> {
    throw new Error("A paying key signs only transactions.");
  }

  signTypedData = this.signMessage;
}
