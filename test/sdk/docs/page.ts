// Runs in the browser: what an example may import there, and a place to render it.
import * as react from "react";
import * as jsx from "react/jsx-runtime";
import { createRoot } from "react-dom/client";
import * as sdk from "../../../sdk/src";
import * as kit from "../../../sdk/src/react";

const modules = {
  react,
  "wallet-authenticator-sdk": sdk,
  "wallet-authenticator-sdk/react": kit,
  "react/jsx-runtime": jsx,
};

// No example may find the session of the one before.
localStorage.clear();

window.given = {
  require: (name) => modules[name],
  wallet: sdk.discoverWallets()[0],
  render: (component) => createRoot(document.querySelector("main")).render(react.createElement(component)),
};
