import { loadFixture, time } from "@nomicfoundation/hardhat-network-helpers";
import { expect } from "chai";
import {
  type Contract,
  concat,
  dataSlice,
  getAddress,
  hashMessage,
  MaxUint256,
  toUtf8String,
  ZeroAddress,
  ZeroHash,
} from "ethers";
import fc from "fast-check";
import { ethers } from "hardhat";
import { encodeBatch } from "../../relayer/src/chain/contracts/batch-codec";
import { textOfDigest } from "../../sdk/src/protocol/sign-in-text";
import { domainsSeen, seenByAll } from "../wallets/parsers";
import {
  CHAIN_ID,
  check,
  digestOf,
  events,
  FAR_FUTURE,
  hexBytes,
  numberedKeys,
  ORIGIN,
  outcomes,
  sign,
  submitAlone,
  submitBatch,
  TERMS,
  termsTuple,
} from "./fixture";
import { deployWallets, GOOD, WALLET_GAS, type Wallets } from "./wallet-kinds";

const DAY = 86_400;
const LAST_SECOND = 253_402_300_799;
const utc = (text: string) => Date.parse(`${text}Z`) / 1000;

const EDGES = [
  ...["1970-01-01T00:00:00", "2000-02-29T23:59:59", "2028-02-29T12:00:00", "2030-12-31T23:59:59"].map(utc),
  ...["2100-02-28T23:59:59", "2400-02-29T00:00:00", "2038-01-19T03:14:08"].map(utc),
  LAST_SECOND,
];
const anyTime = fc.oneof(fc.constantFrom(...EDGES), fc.noBias(fc.integer({ min: 0, max: LAST_SECOND })));
const anyLater = (most: number) => fc.oneof(fc.constantFrom(-1, 0, 1, most, most + 1), fc.noBias(fc.nat(most)));
const anyChain = fc.oneof(
  fc.constantFrom(0, 1, 9, 10, 8453, 11155111, 2 ** 53 - 1, 2n ** 53n),
  fc.integer({ min: 1, max: 2 ** 53 - 1 }),
);
const anyAddress = fc.oneof(
  { weight: 5, arbitrary: fc.noBias(hexBytes(20)) },
  fc.constantFrom(`0x${"ff".repeat(20)}`, `0x${"a9".repeat(20)}`, ZeroAddress),
);
const PLAIN_ORIGINS = [ORIGIN, "http://localhost:5173", "http://127.0.0.1:80", "capacitor://localhost"];
const anyOrigin = fc.oneof(
  fc.constantFrom(...PLAIN_ORIGINS),
  fc.constantFrom(247, 248).map((length) => `https://${"a".repeat(length)}`),
  fc
    .tuple(
      fc.constantFrom("https://", "https://", "chrome-extension://", "a+b.c://", "1a://", "://", "HTTP://", "x:/", ""),
      fc.array(fc.constantFrom(..."1.", "1.", "45.", "2.3.", "app", ..."7-_z"), { maxLength: 6 }),
      fc.constantFrom("", "", "", "", ":0", ":65535", ":123456", ":", ":8a", ..."/@ \n\0%éA[`{", "\nURI: x"),
    )
    .map(([scheme, host, rest]) => scheme + host.join("") + rest),
);

/** Texts that often share a template with the one before, and often differ from it in just one part. */
const anyTexts = fc
  .tuple(
    fc.record({ origin: anyOrigin, chainId: anyChain, issuedAt: anyTime }),
    fc.array(
      fc.record({
        user: anyAddress,
        digest: hexBytes(32),
        change: fc.oneof(
          fc.constant({}),
          fc.record({ origin: anyOrigin }),
          fc.record({ chainId: anyChain }),
          fc.record({ issuedAt: anyTime }),
        ),
        shift: fc.nat(3600),
        lasts: fc.oneof(fc.nat(3600), anyLater(2 * DAY)),
        key: fc.option(fc.tuple(anyAddress, anyLater(30 * DAY)), { freq: 2 }),
      }),
      { minLength: 8, maxLength: 8 },
    ),
  )
  .map(([shared, texts]) =>
    texts.map(({ user, digest, change, shift, lasts, key }) => {
      const { origin, chainId, issuedAt: start } = { ...shared, ...change };
      const issuedAt = Math.max(start - shift, 0);
      const sessionKey = key ? { address: key[0], expiresAt: Math.max(issuedAt + key[1], 1) } : undefined;
      const fields = { origin, user: getAddress(user), digest, deadline: Math.max(issuedAt + lasts, 0) };
      return { fields, terms: { chainId, issuedAt, sessionKey } };
    }),
  );

function sdkText({ fields, terms }): string | undefined {
  try {
    return textOfDigest(fields, terms);
  } catch (error) {
    if (error.code !== "invalid_argument") throw error;
  }
}

describe("the text of a SignIn", () => {
  let twins: Contract;
  before(async () => {
    twins = await ethers.deployContract("Twins");
  });

  async function expectSame(cases): Promise<string[]> {
    const [hashes, signed] = await twins.texts(
      cases.map(({ fields, terms }) => ({ ...fields, terms: termsTuple(terms) })),
    );
    const expected = cases.map(sdkText);
    expect(signed.map((bytes) => toUtf8String(bytes).slice(29))).to.deep.equal(expected.map((text) => text ?? ""));
    expect([...hashes]).to.deep.equal(expected.map((text) => (text ? hashMessage(text) : ZeroHash)));
    return expected;
  }

  it("is the SDK's, or is refused by both, and MetaMask, siwe and viem recognise every one", async () => {
    const counts = { built: 0, refused: 0 };
    const property = fc.asyncProperty(anyTexts, async (cases) => {
      const texts = await expectSame(cases);
      for (const text of texts) counts[text ? "built" : "refused"]++;
      // The parsers are slow: one text for each origin.
      const byOrigin = new Map(
        cases.flatMap(({ fields }, index) => (texts[index] ? [[fields.origin, texts[index]]] : [])),
      );
      for (const [origin, text] of byOrigin as Map<string, string>) {
        expect(domainsSeen(text), text).to.deep.equal(seenByAll(origin.split("://")[1]));
      }
    });
    await check(property, 80);
    expect(Math.min(counts.built, counts.refused)).to.be.above(40);
  });

  it("has the right date on each side of every new month, in common years, leap years and centuries", async () => {
    for (const year of [1999, 2000, 2028, 2100, 9999]) {
      const cases = Array.from({ length: 12 }, (_, month) => {
        const deadline = Date.UTC(year, month, 1) / 1000;
        const fields = { origin: ORIGIN, user: ZeroAddress, digest: ZeroHash, deadline };
        return { fields, terms: { chainId: 1, issuedAt: deadline - 1 } };
      });
      expect(await expectSame(cases)).not.to.include(undefined);
    }
  });

  it("is built for no origin that MetaMask's parser fails on", async () => {
    const origins = ["http://1.2.3.45", "https://1.2.3.4.example", "http://[2001:db8::1]", "https://a.example/"];
    const fields = (origin) => ({ origin, user: ZeroAddress, digest: ZeroHash, deadline: FAR_FUTURE });
    const texts = await expectSame(
      [...origins, "http://10.2.3.45"].map((origin) => ({ fields: fields(origin), terms: TERMS })),
    );
    expect(texts.map(Boolean)).to.deep.equal([false, false, false, false, true]);
  });
});

describe("a SignIn as text", () => {
  const [alice, bob, carol] = numberedKeys(3);
  let authenticator: Contract;
  let wallets: Wallets;
  beforeEach(async () => {
    ({ authenticator, wallets } = await loadFixture(deployWallets));
  });

  const refusedBothWays = async (entry) => {
    await expect(submitAlone(authenticator, entry)).revertedWithCustomError(authenticator, "InvalidSignature");
    expect(outcomes(await submitBatch(authenticator, [entry]))).to.deep.equal(["invalid_signature"]);
  };

  it("is taken from every kind of wallet, alone and in a batch, with the event of the typed form", async () => {
    for (const kind of Object.keys(GOOD)) {
      for (const [nonce, submit] of [submitAlone, (contract, entry) => submitBatch(contract, [entry])].entries()) {
        const entry = await sign(authenticator, wallets[kind], { nonce, text: TERMS, walletGas: WALLET_GAS });
        expect(events(await submit(authenticator, entry)), kind).to.deep.equal([
          { name: "SignedIn", user: entry.user.toLowerCase(), nonce: BigInt(nonce), digest: digestOf(entry) },
        ]);
      }
    }
  });

  it("may name another chain if a key signs it, and not if a contract wallet does", async () => {
    const fields = { text: { ...TERMS, chainId: 1 }, walletGas: WALLET_GAS };
    expect(outcomes(await submitAlone(authenticator, await sign(authenticator, alice, fields)))).to.deep.equal([
      "SignedIn",
    ]);
    await refusedBothWays(await sign(authenticator, wallets["an ERC-1271 wallet"], fields));
  });

  it("binds every field, the contract and the chain", async () => {
    const sessionKey = { address: bob.address, expiresAt: FAR_FUTURE };
    const text = { ...TERMS, sessionKey };
    const entry = await sign(authenticator, alice, { text });
    for (const change of [
      { origin: "http://app.example.com" },
      { challenge: ZeroHash },
      { deadline: FAR_FUTURE + 1 },
      { text: undefined },
      { text: TERMS },
      { text: { ...text, chainId: 1 } },
      { text: { ...text, issuedAt: FAR_FUTURE - 1 } },
      { text: { ...text, sessionKey: { ...sessionKey, address: carol.address } } },
      { text: { ...text, sessionKey: { ...sessionKey, expiresAt: FAR_FUTURE + 1 } } },
    ]) {
      await refusedBothWays({ ...entry, ...change });
    }
    for (const signedFor of [{ nonce: 1 }, { chainId: CHAIN_ID + 1 }, { contract: bob.address }]) {
      await refusedBothWays(await sign(authenticator, alice, { text, ...signedFor }));
    }
  });

  it("is refused out of bounds, even for a wallet that accepts anything", async () => {
    const lax = await ethers.deployContract("CostlyWallet", [0]);
    const entry = await sign(authenticator, alice, { user: lax.target as string, text: TERMS, walletGas: WALLET_GAS });
    await refusedBothWays({ ...entry, origin: `${ORIGIN}\n` });
    await refusedBothWays({ ...entry, deadline: LAST_SECOND + 1 });
    await refusedBothWays({
      ...entry,
      text: { ...TERMS, sessionKey: { address: ZeroAddress, expiresAt: FAR_FUTURE } },
    });
    for (const expiresAt of [0, MaxUint256]) {
      const text = { ...TERMS, sessionKey: { address: bob.address, expiresAt } };
      await expect(submitAlone(authenticator, { ...entry, text })).revertedWithCustomError(
        authenticator,
        "InvalidSignature",
      );
    }
    expect(outcomes(await submitAlone(authenticator, entry))).to.deep.equal(["SignedIn"]);
  });

  it("expires as the typed form does", async () => {
    const deadline = await time.latest();
    const entry = await sign(authenticator, alice, { deadline, text: { ...TERMS, issuedAt: deadline } });
    await expect(submitAlone(authenticator, entry)).revertedWithCustomError(authenticator, "SignatureExpired");
    expect(outcomes(await submitBatch(authenticator, [entry]))).to.deep.equal(["expired"]);
  });

  it("shares a batch with typed entries, which go first, and with contract wallets", async () => {
    const entries = [
      await sign(authenticator, wallets["an undeployed Safe"], { text: TERMS, walletGas: WALLET_GAS }),
      await sign(authenticator, alice, { text: TERMS, nonce: 1 }),
      await sign(authenticator, bob, { method: "authenticate" }),
      await sign(authenticator, alice),
    ];
    const receipt = await submitBatch(authenticator, entries);
    expect(outcomes(receipt)).to.deep.equal(["Authenticated", "SignedIn", "SignedIn", "SignedIn"]);
  });

  it("reverts a batch whose text entry is cut short, names no listed origin, or claims to be an Authenticate", async () => {
    const data = encodeBatch([await sign(authenticator, alice, { text: TERMS })]);
    const [origins, , packed] = authenticator.interface.decodeFunctionData("submitMixedBatch", data);
    const withIndex = (index) => concat([dataSlice(packed, 0, 37), index, dataSlice(packed, 38)]);
    const asAuthenticate = dataSlice(withIndex("0xff"), 0, -32);
    for (const bad of [dataSlice(packed, 0, -1), dataSlice(packed, 0, 17), "0x00", withIndex("0x01"), asAuthenticate]) {
      const submitted = authenticator.submitMixedBatch([...origins], "0x", bad);
      await expect(submitted).revertedWithCustomError(authenticator, "MalformedBatch");
    }
  });
});
