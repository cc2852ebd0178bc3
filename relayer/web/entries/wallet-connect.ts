/*! Includes WalletConnect (@walletconnect/ethereum-provider), copyright WalletConnect, Inc., under the Apache License 2.0: https://www.apache.org/licenses/LICENSE-2.0 */
import { EthereumProvider } from "@walletconnect/ethereum-provider";
import { encode } from "uqr";
import type { Eip1193Provider } from "../../../sdk/src";

export interface Invitation {
  /** The `wc:` URI that a wallet needs. */
  uri: string;
  /** The same as a QR code: its dark modules as an SVG path, in a square of `size`. */
  qrCode: { path: string; size: number };
}

interface PairOptions {
  projectId: string;
  name: string;
  chainId: number;
  onInvitation(invitation: Invitation): void;
}

/** Resolves once a wallet has accepted the invitation. */
export async function pair({ projectId, name, chainId, onInvitation }: PairOptions): Promise<Eip1193Provider> {
  const provider = await EthereumProvider.init({
    projectId,
    // None is required, since a wallet can sign a text from any chain. Every wallet has mainnet.
    optionalChains: [chainId, 1],
    // A phone takes requests one at a time, and only while its wallet is open: ask it nothing that needs no user.
    optionalMethods: [
      "personal_sign",
      "eth_sendTransaction",
      "eth_signTypedData_v4",
      "wallet_switchEthereumChain",
      "wallet_addEthereumChain",
    ],
    metadata: { name, description: `Sign in to ${name}`, url: location.origin, icons: [] },
    // Its own dialog needs inline styles, and fonts and images from other hosts.
    showQrModal: false,
    telemetryEnabled: false,
  });
  // The last visit's wallet may be someone else's, or out of reach.
  await provider.disconnect().catch(() => {});
  provider.once("display_uri", (uri) => onInvitation({ uri, qrCode: qrCodeOf(uri) }));
  await provider.connect();
  return provider;
}

function qrCodeOf(text: string): Invitation["qrCode"] {
  const { data, size } = encode(text, { border: 4 });
  const modules = data.flatMap((row, y) => row.map((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : "")));
  return { path: modules.join(""), size };
}
