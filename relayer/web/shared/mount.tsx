import { createContext, type ReactElement, useContext } from "react";
import { createRoot } from "react-dom/client";
import type { ConfigResponse } from "../../../sdk/src/protocol";
import { useLoaded } from "./hooks";
import { auth, main } from "./page";
import { Unloaded } from "./parts";

const ConfigContext = createContext<ConfigResponse | undefined>(undefined);

export function useConfig(): ConfigResponse {
  return useContext(ConfigContext) as ConfigResponse;
}

/** Draws the page once the relayer's configuration is known. */
export function mount(content: ReactElement): void {
  main.replaceChildren();
  createRoot(main).render(<Configured content={content} />);
}

function Configured({ content }: { content: ReactElement }): ReactElement {
  const config = useLoaded(auth.getConfig);
  if (!config.value) return <Unloaded loaded={config} />;
  return <ConfigContext.Provider value={config.value}>{content}</ConfigContext.Provider>;
}
