import { createAppKit } from "@reown/appkit";
import { base, mainnet } from "@reown/appkit/networks";
import { WagmiAdapter } from "@reown/appkit-adapter-wagmi";
import { createAuthClient } from "../../../../sdk/src";
import { createAppKitAuth } from "../../../../sdk/src/appkit";

const auth = createAuthClient({ relayerUrl: window.relayerUrl });
const shared = { networks: [base, mainnet], projectId: "0".repeat(32) };
const services = { enableWalletConnect: false, enableCoinbase: false, enableBaseAccount: false };
const features = { analytics: false, email: false, socials: false };

window.kit = createAppKit({
  ...shared,
  ...services,
  features,
  adapters: [new WagmiAdapter(shared)],
  siwx: createAppKitAuth(auth),
});

const output = document.querySelector("main").appendChild(document.createElement("output"));
const show = () => output.replaceChildren(auth.getSession()?.address ?? "nobody");
auth.subscribe(show);
show();
