// What a passkey account costs, on any node. Keys and addresses are fixed, so the figures never vary.
import { deepEqual } from "node:assert/strict";
import { type Contract, id, Wallet } from "ethers";
import { accountOf, keyOwner, softPasskey } from "../support/passkeys";
import { FAR_FUTURE, numberedKeys, ORIGIN, outcomes, sign, submitBatch, TERMS } from "./entries";

type Deploy = (name: string, args?: unknown[]) => Promise<Contract>;

/** The longest that Chromium writes. It adds the last field at random. */
const EXTRA = "do not compare clientDataJSON against a template. See https://goo.gl/yabPex";
const CHROME = {
  origin: ORIGIN,
  write: (fields) => JSON.stringify({ ...fields, crossOrigin: false, other_keys_can_be_added_here: EXTRA }),
};

export const FIRST = "a first sign-in with a session key, and the deployment";

export async function measurePasskeyGas(deploy: Deploy): Promise<Record<string, number>> {
  const used = async (sent): Promise<number> => Number((await (await sent).wait()).gasUsed);
  const authenticator = await deploy("Authenticator");
  const implementation = await deploy("PasskeyAccount");
  const factory = await deploy("PasskeyFactory", [implementation.target]);
  const passkey = softPasskey("first");
  const account = await accountOf(factory, passkey);
  const keys = numberedKeys(2);
  let nonce = 0;

  async function signIn(key, finish = (signature) => signature): Promise<number> {
    const text = { ...TERMS, sessionKey: key && { address: key.address, expiresAt: TERMS.issuedAt + 3600 } };
    const signer = account.as(passkey, { ...CHROME, finish });
    const entry = await sign(authenticator, signer, { nonce: nonce++, text, walletGas: 1_000_000 });
    const receipt = await submitBatch(authenticator, [entry], 3_000_000);
    deepEqual(outcomes(receipt).at(-1), "SignedIn");
    return Number(receipt.gasUsed);
  }

  function change(changes, name, ...args): Promise<number> {
    const data = account.contract.interface.encodeFunctionData(name, args);
    const signature = account.signCall(passkey, { data, nonce: changes, deadline: FAR_FUTURE }, CHROME);
    const signed = [account.address, 0, data, FAR_FUTURE, signature];
    return used(
      factory.createAndCall(passkey.id, account.contract.interface.encodeFunctionData("executeSigned", signed)),
    );
  }

  const added = keyOwner(new Wallet(id("owner")));
  return {
    "deploy --passkeys":
      (await used(implementation.deploymentTransaction())) + (await used(factory.deploymentTransaction())),
    [FIRST]: (await signIn(keys[0], account.wrap)) + (await used(factory.createAccount(passkey.id))),
    "a later sign-in": await signIn(undefined),
    "a later sign-in with a second key": await signIn(keys[1]),
    "adding a wallet": await change(0, "addOwner", added.id, account.consent(added), factory.target),
    "removing an owner": await change(1, "removeOwner", added.id, authenticator.target),
  };
}
