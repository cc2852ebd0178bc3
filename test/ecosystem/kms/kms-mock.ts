// AWS KMS and Google Cloud KMS, as far as a paying key uses them. Their makers' own clients call it.
// AWS: GetPublicKey and Sign in the JSON 1.1 protocol, after the service's model in @aws-sdk/client-kms.
// Google: the REST bindings of GetPublicKey and AsymmetricSign in google/cloud/kms/v1/service.proto.
import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { secp256k1 } from "@noble/curves/secp256k1";
import { computeAddress } from "ethers";
import { tempDirectory } from "../../support/processes";

export const KEY_NAMES = {
  "AWS KMS": "arn:aws:kms:eu-west-1:111122223333:alias/relayer",
  "Google Cloud KMS": "projects/test/locations/europe-west1/keyRings/auth/cryptoKeys/relayer/cryptoKeyVersions/1",
};

/** Credentials that the clients find without asking any metadata server. */
export function credentials() {
  const file = join(tempDirectory(), "account.json");
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const account = { type: "service_account", project_id: "test", client_email: "relayer@test.example" };
  writeFileSync(file, JSON.stringify({ ...account, private_key: privateKey.export({ type: "pkcs8", format: "pem" }) }));
  return {
    AWS_ACCESS_KEY_ID: "test",
    AWS_SECRET_ACCESS_KEY: "test",
    AWS_EC2_METADATA_DISABLED: "true",
    GOOGLE_APPLICATION_CREDENTIALS: file,
    METADATA_SERVER_DETECTION: "none",
  };
}

export async function startKms() {
  const keys = new Map();
  let signatures = 0;
  /** What the next requests get in place of an answer: an HTTP status, or "silence". */
  const faults = [];

  /** Neither service promises a low s, so every other one is high. */
  function sign({ secret }, digest) {
    const { r, s } = secp256k1.sign(Buffer.from(digest, "base64"), secret, { extraEntropy: true });
    const either = new secp256k1.Signature(r, signatures++ % 2 ? s : secp256k1.CURVE.n - s);
    return Buffer.from(either.toDERRawBytes()).toString("base64");
  }

  function aws({ headers }, { KeyId, Message, MessageType, SigningAlgorithm }) {
    const key = keys.get(KeyId);
    if (!headers.authorization?.includes(`/${KeyId.split(":")[3]}/kms/aws4_request`)) {
      return [400, { __type: "InvalidSignatureException", message: "Credential should be scoped to a valid region." }];
    }
    if (!key) return [400, { __type: "NotFoundException", message: `Key '${KeyId}' does not exist` }];
    if (headers["x-amz-target"] === "TrentService.GetPublicKey") {
      return [200, { KeyId, PublicKey: key.publicKey.export({ type: "spki", format: "der" }).toString("base64") }];
    }
    if (MessageType !== "DIGEST" || SigningAlgorithm !== "ECDSA_SHA_256")
      return [400, { __type: "InvalidKeyUsageException" }];
    return [200, { KeyId, SigningAlgorithm, Signature: sign(key, Message) }];
  }

  function google({ url, headers }, { digest }) {
    const [, name, call] = /^\/v1\/(.*)(\/publicKey|:asymmetricSign)/.exec(url);
    const key = keys.get(name);
    if (!headers.authorization?.startsWith("Bearer "))
      return [401, { error: { code: 401, status: "UNAUTHENTICATED" } }];
    if (!key) return [404, { error: { code: 404, status: "NOT_FOUND", message: `${name} not found.` } }];
    if (call === "/publicKey") return [200, { name, pem: key.publicKey.export({ type: "spki", format: "pem" }) }];
    return [200, { name, signature: sign(key, digest.sha256) }];
  }

  const server = createServer(async (request, response) => {
    const service = request.headers["x-amz-target"] ? aws : google;
    const [input, fault] = [JSON.parse((await text(request)) || "{}"), faults.shift()];
    if (fault === "silence") return;
    const [status, body] = fault ? [fault, { error: { code: fault, status: "UNAVAILABLE" } }] : service(request, input);
    const type = service === aws ? "application/x-amz-json-1.1" : "application/json";
    response.writeHead(status, { "content-type": type }).end(JSON.stringify(body));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");

  return {
    url: `http://127.0.0.1:${server.address().port}`,
    /** Puts a new key under `name`, and returns its address. */
    create(name, namedCurve = "secp256k1") {
      const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve });
      const secret = Buffer.from(privateKey.export({ format: "jwk" }).d, "base64url");
      keys.set(name, { publicKey, secret });
      return computeAddress(`0x${secret.toString("hex")}`);
    },
    faults,
    remove: (name) => keys.delete(name),
    stop: () => server.close().closeAllConnections(),
  };
}
