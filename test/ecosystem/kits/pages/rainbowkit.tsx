import { ConnectButton, RainbowKitAuthenticationProvider, RainbowKitProvider } from "@rainbow-me/rainbowkit";
import "@rainbow-me/rainbowkit/styles.css";
import { useRainbowKitAuth } from "../../../../sdk/src/rainbowkit";
import { useWalletAuth } from "../../../../sdk/src/wagmi";
import { auth, render } from "./with-wagmi";

window.failures = [];

function App() {
  const props = useRainbowKitAuth(auth, { onError: (error) => failures.push(error.code) });
  const { signOut } = useWalletAuth(auth);
  return (
    <RainbowKitAuthenticationProvider {...props}>
      <RainbowKitProvider>
        <output>{props.status}</output>
        <ConnectButton showBalance={false} />
        <button type="button" onClick={signOut}>
          Sign out
        </button>
      </RainbowKitProvider>
    </RainbowKitAuthenticationProvider>
  );
}

render(<App />);
