import { Chain } from "../../relayer/src/chain/chain";
import { sharedNode } from "../support/nodes";
import { startProvider } from "../support/providers";

/** Call in a `describe`. `behind` gives a chain with one mock URL for each behaviour; `providers` are the latest ones. */
export function mockedChains() {
  const providers = [];
  const stopAll = () => providers.splice(0).map((provider) => provider.stop());
  afterEach(stopAll);
  async function behind(...behaviours) {
    stopAll();
    for (const behaviour of behaviours) providers.push(await startProvider(await sharedNode(), behaviour));
    const urls = providers.map(({ url }) => url);
    return Chain.connect(urls, { timeoutMs: 30_000 });
  }
  return { behind, providers };
}
