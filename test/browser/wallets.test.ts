import { closeVisitors } from "../support/browser";
import { startRelayer } from "../support/relayer";
import { checkBehaviour, WALLET_BEHAVIOURS } from "../support/wallet-behaviours";
import { choose, visit } from "./support";

describe("the sign-in page, with a wallet that", () => {
  let relayer;
  before(async () => {
    relayer = await startRelayer();
  });
  after(() => relayer.stop());
  afterEach(closeVisitors);

  for (const behaviour of WALLET_BEHAVIOURS) {
    it(behaviour.name, async () => {
      const wallet = await behaviour.create(relayer);
      const page = await visit(relayer.url, wallet);
      await choose(page);
      const address = page.locator("dd code").first();
      await address.or(page.getByRole("alert")).waitFor();
      await checkBehaviour(behaviour, wallet, (await address.count()) > 0 ? await address.innerText() : undefined);
    });
  }
});
