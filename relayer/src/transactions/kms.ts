import { createPublicKey } from "node:crypto";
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

/** A key that never leaves its service. */
interface RemoteKey {
  /** SubjectPublicKeyInfo, as DER or PEM. */
  publicKey(): Promise<Uint8Array | string | null | undefined>;
  /** An ECDSA signature in DER. */
  sign(digest: Uint8Array): Promise<Uint8Array | string | null | undefined>;
}

const TIMEOUT_MS = 10 * SECOND;

/** `name` is an AWS key's ARN or the resource name of a Google Cloud key version. */
export async function openKmsKey(name: string, endpoint: string | undefined): Promise<KmsSigner> {
  const key = await (name.startsWith("arn:") ? awsKey(name, endpoint) : googleKey(name, endpoint));
  const info = await key.publicKey().catch((error: Error) => {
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

async function awsKey(KeyId: string, endpoint: string | undefined): Promise<RemoteKey> {
  const { KMS } = await import("@aws-sdk/client-kms").catch(adviseInstalling("@aws-sdk/client-kms"));
  const client = new KMS({ region: KeyId.split(":")[3], endpoint });
  const inTime = (): { abortSignal: AbortSignal } => ({ abortSignal: AbortSignal.timeout(TIMEOUT_MS) });
  const signing = { KeyId, MessageType: "DIGEST", SigningAlgorithm: "ECDSA_SHA_256" } as const;
  return {
    publicKey: async () => (await client.getPublicKey({ KeyId }, inTime())).PublicKey,
    sign: async (Message) => (await client.sign({ ...signing, Message }, inTime())).Signature,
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
  const inTime = { timeout: TIMEOUT_MS, retry: null };
  return {
    async publicKey() {
      // Awaited here, or missing credentials would be an unhandled rejection inside the client.
      await client.initialize();
      return (await client.getPublicKey({ name }, inTime))[0].pem;
    },
    // The service signs the 32 bytes that it is given, whichever hash made them.
    sign: async (sha256) => (await client.asymmetricSign({ name, digest: { sha256 } }, inTime))[0].signature,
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
    const { r, s } = secp256k1.Signature.fromDER((await this.key.sign(digest)) ?? "").normalizeS();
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
