// A Solana wallet by the Wallet Standard. It uses nothing of Node, so it can be bundled into a page.
import { ed25519 } from "@noble/curves/ed25519";
import { base58 } from "@scure/base";
import { createSignInMessage } from "@solana/wallet-standard-util";

type SignInInput = Parameters<typeof createSignInMessage>[0];
type ChangeListener = (change: { accounts?: unknown; chains?: unknown }) => void;

export interface StandardWalletOptions {
  /** Whether it has `solana:signIn` as well as `solana:signMessage`. Defaults to true. */
  signIn?: boolean;
  /** Signs the off-chain message envelope, as a Ledger does. */
  ledger?: boolean;
  secretKey?: Uint8Array;
}

function ledgerEnvelope(publicKey: Uint8Array, message: Uint8Array): Uint8Array {
  const [version, applicationDomain, utf8Format, signers] = [0, new Uint8Array(32), 1, 1];
  const header = [0xff, ...new TextEncoder().encode("solana offchain"), version, ...applicationDomain, utf8Format];
  return Uint8Array.from([...header, signers, ...publicKey, message.length & 0xff, message.length >> 8, ...message]);
}

export function createStandardWallet({ signIn = true, ledger, secretKey }: StandardWalletOptions = {}) {
  const listeners = new Set<ChangeListener>();
  let key = secretKey ?? ed25519.utils.randomPrivateKey();

  function account() {
    const publicKey = ed25519.getPublicKey(key);
    return { address: base58.encode(publicKey), publicKey, chains: ["solana:mainnet"], features: [] };
  }

  function ask(feature: string): void {
    wallet.prompts.push(feature);
    if (!wallet.approve(feature)) throw Object.assign(new Error("User rejected the request."), { code: 4001 });
  }

  function announceAccount(): void {
    wallet.accounts = [account()];
    wallet.announce({ accounts: wallet.accounts });
  }

  function sign(message: Uint8Array) {
    const signedMessage = ledger ? ledgerEnvelope(account().publicKey, message) : Uint8Array.from(message);
    return { signedMessage, signature: ed25519.sign(signedMessage, key) };
  }

  const signInFeature = {
    version: "1.0.0",
    async signIn(input: Omit<SignInInput, "address">) {
      ask("solana:signIn");
      announceAccount();
      return [{ account: account(), ...sign(createSignInMessage({ ...input, address: account().address })) }];
    },
  };

  const wallet = {
    version: "1.0.0" as const,
    name: "Test Solana Wallet",
    icon: "data:image/svg+xml;base64,PHN2ZyB4bWxucz0iaHR0cDovL3d3dy53My5vcmcvMjAwMC9zdmciLz4=" as const,
    chains: ["solana:mainnet"] as const,
    accounts: [] as ReturnType<typeof account>[],
    /** The features for which the user was asked, in order. */
    prompts: [] as string[],
    /** The user: false declines. */
    approve: (_feature: string): boolean => true,
    get address(): string {
      return account().address;
    },
    selectNewAccount(): void {
      key = ed25519.utils.randomPrivateKey();
      announceAccount();
    },
    /** As the Wallet Standard's reference wallet reports it. */
    disconnect(): void {
      wallet.accounts = [];
      wallet.announce({ accounts: [] });
    },
    announce(change: Parameters<ChangeListener>[0]): void {
      for (const listener of [...listeners]) listener(change);
    },
    features: {
      "standard:connect": {
        version: "1.0.0",
        async connect(): Promise<{ accounts: ReturnType<typeof account>[] }> {
          ask("standard:connect");
          announceAccount();
          return { accounts: wallet.accounts };
        },
      },
      "standard:events": {
        version: "1.0.0",
        on(_event: "change", listener: ChangeListener) {
          listeners.add(listener);
          return () => void listeners.delete(listener);
        },
      },
      "solana:signMessage": {
        version: "1.0.0",
        async signMessage({ message }: { message: Uint8Array }) {
          ask("solana:signMessage");
          return [sign(message)];
        },
      },
      ...(signIn && { "solana:signIn": signInFeature }),
    },
  };
  return wallet;
}
