import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { readUsers } from "../../relayer/src/accounts/transfer/read-users";
import { tempDirectory } from "../support/processes";

const [KEY, SECOND, SMART, OTHER] = ["1", "2", "3", "4"].map((digit) => `0x${digit.repeat(40)}`);
const SOL = "9WzDXwBbmkg8ZTbNMqUxvQRAyrZzDsGYdLVL9zYtAWWM";
const BITCOIN = `bc1q${"x7".repeat(19)}`;
const path = join(tempDirectory(), "users");

/** For each record, its wallets and then its unused addresses; or its fault. */
async function read(content, choices = {}) {
  writeFileSync(path, typeof content === "string" ? content : JSON.stringify(content));
  const found = [];
  for await (const { user, fault } of readUsers(path, choices, 0)) {
    const wallets = user?.wallets.map(({ address, chainId }) => (chainId ? `${address} on ${chainId}` : address));
    found.push(fault ?? [...wallets, ...user.unused.map(({ address, path }) => `not ${address} in ${path}`)]);
  }
  return found;
}

describe("another provider's export", () => {
  // The LinkedAccount types of @privy-io/node.
  const privy = {
    data: [
      {
        id: "did:privy:1",
        linked_accounts: [
          { type: "email", address: "a@example.com" },
          { type: "wallet", chain_type: "ethereum", chain_id: "eip155:1", address: KEY },
          { type: "wallet", chain_type: "bitcoin-segwit", address: BITCOIN },
          { type: "smart_wallet", smart_wallet_type: "safe", address: SMART },
          { type: "cross_app", embedded_wallets: [{ address: SECOND }], smart_wallets: [{ address: OTHER }] },
        ],
      },
    ],
    next_cursor: null,
  };

  it("from Privy gives a smart account only on a named chain", async () => {
    const left = [
      `not ${SECOND} in linked_accounts.embedded_wallets.address`,
      `not ${OTHER} in linked_accounts.smart_wallets.address`,
    ];
    const bitcoin = `not ${BITCOIN} in linked_accounts.address`;
    expect(await read(privy)).to.deep.equal([[KEY, bitcoin, `not ${SMART} in linked_accounts.address`, ...left]]);
    expect(await read(privy, { contractChainId: 10 })).to.deep.equal([[KEY, `${SMART} on 10`, bitcoin, ...left]]);
    const address = ["address", "embedded_wallets.address", "smart_wallets"].map((end) => `linked_accounts.${end}`);
    expect(await read(privy, { contractChainId: 10, address })).to.deep.equal([
      [KEY, `${SMART} on 10`, SECOND, `${OTHER} on 10`, bitcoin],
    ]);
    const [fault] = await read({ id: "1", linked_accounts: [{ type: "smart_wallet", address: SMART }] });
    expect(fault).to.contain(SMART).and.contain("--contract-chain-id");
  });

  // User, Wallet and JwtVerifiedCredential in @dynamic-labs/sdk-api.
  it("from Dynamic loses no user to a Bitcoin wallet or a wallet's name", async () => {
    const user = {
      id: "1",
      wallet: "metamask",
      walletPublicKey: KEY,
      wallets: [{ name: "metamask", chain: "EVM", provider: "browserExtension", publicKey: KEY }],
      verifiedCredentials: [
        { format: "email", email: "a@example.com" },
        { format: "blockchain", chain: "eip155", wallet_provider: "browserExtension", address: KEY },
        { format: "blockchain", chain: "bip122", address: BITCOIN },
        { format: "blockchain", chain: "solana", address: SOL },
        { format: "blockchain", chain: "eip155", wallet_provider: "smartContractWallet", address: SMART },
      ],
    };
    for (const address of [undefined, "verifiedCredentials", "verifiedCredentials.address"]) {
      expect(await read({ count: 1, users: [user] }, { address, contractChainId: 10 })).to.deep.equal([
        [KEY, SOL, `${SMART} on 10`, `not ${BITCOIN} in verifiedCredentials.address`],
      ]);
    }
  });

  // GetUserResult in thirdweb's SDK, and GET /v1/wallets/user as its dashboard reads it.
  it("from thirdweb keeps the wallet that the person signs with", async () => {
    const email = { type: "email", details: { email: "a@example.com" } };
    const user = { userId: "1", walletAddress: KEY, smartAccountAddress: SMART };
    const sdk = { ...user, profiles: [email, { type: "wallet", details: { address: SECOND } }] };
    const older = { ...user, linkedAccounts: [email, { type: "siwe", details: { address: SECOND } }] };
    const both = [KEY, SECOND, `${SMART} on 10`];
    expect(await read([sdk, older], { contractChainId: 10 })).to.deep.equal([both, both]);
    const wallets = [{ userId: "1", address: KEY, profiles: [{ type: "siwe", walletAddress: SECOND }] }];
    expect(await read({ result: { wallets } }, { records: "result.wallets" })).to.deep.equal([[KEY, SECOND]]);
    expect((await read({ result: { wallets } }))[0]).to.contain("--records");
  });

  // UserJSON and Web3WalletJSON in @clerk/backend.
  it("from Clerk gives no wallet that was never verified, even by its path", async () => {
    const web3_wallets = [
      { web3_wallet: KEY, verification: { status: "verified" } },
      { web3_wallet: SECOND, verification: { status: "unverified" } },
      { web3_wallet: OTHER, verification: null },
    ];
    for (const address of [undefined, "web3_wallets.web3_wallet"]) {
      expect(await read([{ id: "user_1", web3_wallets }], { address })).to.deep.equal([
        [KEY, ...[SECOND, OTHER].map((it) => `not ${it} in web3_wallets.web3_wallet`)],
      ]);
    }
  });

  it("from Auth0 has the address in an id", async () => {
    const siwe = `siwe|eip155%3A1%3A${KEY}`;
    const identities = [
      { provider: "google-oauth2", user_id: "108" },
      { provider: "oauth2", connection: "siwe", user_id: siwe },
    ];
    for (const [content, address] of [
      [{ user_id: `oauth2|${siwe}` }],
      [{ user_id: `oauth2|siwe|eip155:1:${KEY}` }, "user_id"],
      [{ user_id: "google-oauth2|108", identities }],
      [{ user_id: "google-oauth2|108", identities }, "identities.user_id"],
      [`user_id,email\n"'oauth2|${siwe}",`],
    ]) {
      expect(await read(content, { address })).to.deep.equal([[KEY]]);
    }
    // Our own export, after that wallet was unlinked.
    expect(await read({ id: `oauth2|${siwe}`, address: SECOND })).to.deep.equal([[SECOND, `not ${KEY} in id`]]);
  });

  it("is not confused with an app's own columns of the same names", async () => {
    const own = {
      profiles: [{ type: "friend", address: OTHER }],
      verifiedCredentials: ["kyc"],
      smartWalletAddress: "n/a",
    };
    expect(await read({ id: 1, address: KEY, ...own })).to.deep.equal([[KEY, `not ${OTHER} in profiles.address`]]);
  });

  it("has a path followed into a cell's JSON, or matched with a dotted header", async () => {
    const text = `id,key.main,more\n1,${KEY},"{""keys"":[{""at"":""${SECOND}""}]}"`;
    expect(await read(text, { address: ["key.main", "more.keys.at"] })).to.deep.equal([[KEY, SECOND]]);
  });

  it("has no secret repeated that could pass for an address", async () => {
    expect(await read({ id: 1, address: KEY, seed: SOL, privateKey: `0x${"ab".repeat(32)}` })).to.deep.equal([
      [KEY, "not 9WzDXw… in seed"],
    ]);
  });
});
