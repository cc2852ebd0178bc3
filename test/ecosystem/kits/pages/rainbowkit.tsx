import { ConnectButton, RainbowKitAuthenticationProvider, RainbowKitProvider } from "@rainbow-me/rainbowkit";
import "@rainbow-me/rainbowkit/styles.css";
import { useRainbowKitAuth } from "../../../../sdk/src/rainbowkit";
import { auth, render } from "./with-wagmi";

window.failures = [];

function App() {
  const props = useRainbowKitAuth(auth, { onError: (error) => failures.push(error.code) });
  return (
    <RainbowKitAuthenticationProvider {...props}>
      <RainbowKitProvider>
        <output>{props.status}</output>
        <ConnectButton showBalance={false} />
      </RainbowKitProvider>
    </RainbowKitAuthenticationProvider>
  );
}

render(<App />);
