import { useAccount, useConnect, useDisconnect } from "wagmi";
import { useWalletAuth } from "../../../../sdk/src/wagmi";
import { auth, render } from "./with-wagmi";

window.changes = [];

function Session() {
  const { status, address, error } = useWalletAuth(auth, { onChange: (user) => changes.push(user?.address ?? null) });
  return <output>{[status, address, error?.code].filter(Boolean).join(" ")}</output>;
}

function Buttons() {
  const [{ connect, connectors }, { disconnect }, { status }] = [useConnect(), useDisconnect(), useAccount()];
  const { signIn, signOut } = useWalletAuth(auth);
  const actions = {
    Connect: () => connect({ connector: connectors[0] }),
    Create: () => connect({ connector: connectors[1] }),
    Disconnect: () => disconnect(),
    "Sign in": () => signIn(),
    "Sign out": signOut,
  };
  return (
    <p title={status}>
      {Object.entries(actions).map(([label, act]) => (
        <button key={label} type="button" onClick={act}>
          {label}
        </button>
      ))}
    </p>
  );
}

render(
  <>
    <Session />
    <Buttons />
  </>,
);
