import { createContext, type ReactElement, useContext } from "react";
import { createRoot } from "react-dom/client";
import type { ConfigResponse } from "../../../sdk/src/protocol";
import { reloadAll, useLoaded } from "./hooks";
import { keepFocus } from "./keep-focus";
import { Notice } from "./outcomes";
import { auth, main } from "./page";
import { Unloaded } from "./parts";

const ConfigContext = createContext<ConfigResponse | undefined>(undefined);

export function useConfig(): ConfigResponse {
  return useContext(ConfigContext) as ConfigResponse;
}

/** Draws the page once the relayer's configuration is known. */
export function mount(content: ReactElement): void {
  main.replaceChildren();
  document.addEventListener("visibilitychange", () => document.hidden || reloadAll());
  document.addEventListener("click", ignoreSecondClick, true);
  keepFocus(main);
  createRoot(main).render(<Configured content={content} />);
}

/** The second half of a double click would repeat an action, or press whatever has taken the button's place. */
function ignoreSecondClick(event: MouseEvent): void {
  if (event.detail < 2 || !(event.target as Element).closest("button")) return;
  event.preventDefault();
  event.stopPropagation();
}

function Configured({ content }: { content: ReactElement }): ReactElement {
  const config = useLoaded(auth.getConfig);
  if (!config.value) return <Unloaded loaded={config} />;
  return (
    <ConfigContext.Provider value={config.value}>
      <Notice />
      {content}
    </ConfigContext.Provider>
  );
}
