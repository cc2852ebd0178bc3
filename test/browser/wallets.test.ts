import { EventEmitter } from "node:events";
import { closeVisitors } from "../support/browser";
import { startRelayer } from "../support/relayer";
import { checkBehaviour, WALLET_BEHAVIOURS } from "../support/wallet-behaviours";
import { choose, visit } from "./support";

describe("the sign-in page, with a wallet that", () => {
  let relayer;
  let page;
  let wallet;
  // One tab serves every case, since a browser profile costs more than a sign-in.
  const extension = Object.assign(new EventEmitter(), { request: (request) => wallet.request(request) });

  before(async () => {
    relayer = await startRelayer();
    page = await visit(relayer.url, extension);
  });
  after(() => closeVisitors().finally(relayer.stop));

  for (const behaviour of WALLET_BEHAVIOURS) {
    it(behaviour.name, async () => {
      wallet = await behaviour.create(relayer);
      for (const event of extension.eventNames()) wallet.on(event, (detail) => extension.emit(event, detail));
      await page.evaluate(() => localStorage.clear());
      await page.reload();
      await choose(page);
      const address = page.locator("dd code").first();
      await address.or(page.getByRole("alert")).waitFor();
      await checkBehaviour(behaviour, wallet, (await address.count()) > 0 ? await address.innerText() : undefined);
    });
  }
});
