import { ethers } from "hardhat";
import { compact, deployAuthenticator, numberedKeys, outcomes, sign, submitAlone, submitBatch, TERMS } from "./fixture";

it("gas", async () => {
  const { authenticator } = await deployAuthenticator();
  console.log("size", (await ethers.provider.getCode(authenticator.target)).length / 2);
  for (const text of [undefined, TERMS, { ...TERMS, issuedAt: 3_999_900_000 }]) {
    const users = numberedKeys(100, "k" + text?.issuedAt);
    for (const nonce of [0, 1]) {
      const es = await Promise.all(users.map((u) => sign(authenticator, u, { nonce, text })));
      const r = await submitBatch(
        authenticator,
        es.map((e) => ({ ...e, signature: compact(e.signature) })),
      );
      console.log(text?.issuedAt, nonce, Number(r.gasUsed) / 100, new Set(outcomes(r)));
    }
  }
  const [k] = numberedKeys(1);
  for (const nonce of [0, 1])
    console.log(
      (await submitAlone(authenticator, await sign(authenticator, k, { nonce, method: "authenticate" }))).gasUsed,
    );
  console.log((await submitAlone(authenticator, await sign(authenticator, k, { nonce: 2, text: TERMS }))).gasUsed);
});
