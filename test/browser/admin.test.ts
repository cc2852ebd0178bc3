import { expect } from "chai";
import { Wallet } from "ethers";
import { DAY } from "../../relayer/src/support/clock";
import { closeVisitors } from "../support/browser";
import { randomWallet } from "../support/nodes";
import { startRelayer, testClock } from "../support/relayer";
import { authenticateBody, signIn } from "../support/sign-in";
import {
  choose,
  confirm,
  expectWellMade,
  press,
  section,
  sees,
  titled,
  told,
  visit,
  walletOn,
  withClock,
} from "./support";

describe("the operator's page", () => {
  const operator = randomWallet();
  let relayer: Awaited<ReturnType<typeof startRelayer>>;
  before(async () => {
    const clock = testClock();
    clock.advance(-3 * DAY);
    relayer = await startRelayer({ clock, env: { AUTH_ADMINS: operator.address } });
    for (const signIns of [2, 4, 1]) {
      for (let done = 0; done < signIns; done++) {
        await relayer.post("/v1/authenticate", await authenticateBody(relayer, randomWallet()));
      }
      clock.advance(DAY);
    }
  });
  after(() => relayer.stop());
  afterEach(closeVisitors);

  async function openAs(key) {
    const page = await visit(`${relayer.url}/admin`, walletOn(relayer, { keys: [key.privateKey] }), withClock);
    await choose(page);
    return page;
  }

  it("turns away a wallet that is not listed", async () => {
    const page = await openAs(randomWallet());
    await titled(page, "For operators only");
    await expectWellMade(page, "admin-denied");
    await press(page, "Sign in again");
    await titled(page, "Operator sign-in");
  });

  it("shows the funds, plots and transactions, and finds, signs out and bans a user", async () => {
    const key = randomWallet();
    const session = await signIn(relayer, key);
    const page = await openAs(operator);
    await sees(page, "1 key on Localhost");
    await sees(page, "Over a year");
    await sees(page, "Nothing is waiting");
    await sees(page, /ETH spent and .+ETH reserved, of 10\sETH/);
    await page.getByRole("img", { name: "Sign-ins a day: 8 in all, at most 4, and 1 today." }).waitFor();
    await section(page, "Recent transactions").locator(`[title="${session.txHash}"]`).waitFor();

    const users = section(page, "Users");
    await users.getByRole("searchbox").fill("nobody");
    await press(users, "Find");
    await sees(users, "No user matches");
    await users.getByRole("searchbox").fill(key.address.toLowerCase());
    await press(users, "Find");
    await users.locator("summary").click();
    await sees(users, "app.example");
    await expectWellMade(page, "admin");
    await page.setViewportSize({ width: 390, height: 700 });
    const table = page.getByRole("region", { name: "Transactions, as a table" });
    expect(await table.evaluate(({ scrollWidth, clientWidth }) => scrollWidth - clientWidth)).to.equal(0);

    await relayer.services.users.update(session.user.id, { metadata: { plan: "pro" } });
    await users.getByLabel("Stored roles").fill("editor, a/b");
    await press(users, "Save");
    await sees(users, "must be 1 to 64");
    await users.getByLabel("Stored roles").fill("editor, billing");
    await press(users, "Save");
    await sees(users, "Saved.");
    expect(await users.getByLabel("Metadata").inputValue()).to.contain('"plan": "pro"');
    await users.getByLabel("Metadata").fill("{plan: free}");
    await press(users, "Save");
    await sees(users, "not valid JSON");
    await users.getByLabel("Metadata").fill('{"plan": "free"}');
    await press(users, "Save");
    await sees(users, "Saved.");
    const stored = await relayer.services.users.find(session.user.id);
    expect(stored).to.deep.include({ roles: ["editor", "billing"], metadata: { plan: "free" } });

    await confirm(users, "End sessions");
    await sees(users, "No sessions.");
    expect((await relayer.get("/v1/me", { token: session.accessToken })).status).to.equal(401);
    await signIn(relayer, key);
    await page.clock.fastForward(10_000);
    await sees(users, "app.example");

    await confirm(users, "Ban");
    await told(page, "was banned.");
    await sees(users.locator("summary"), "Banned");
    expect(await signIn(relayer, key).catch(String)).to.include("access_denied");
    await confirm(users, "Lift ban");
    await users.locator("summary").getByText("Banned").waitFor({ state: "detached" });
    await signIn(relayer, key);

    await confirm(users, "Delete");
    await sees(users, "No user matches");
  });

  it("lets the operator in when the key is empty, and says what is wrong", async () => {
    await relayer.node.setBalance(new Wallet(relayer.env.AUTH_RELAYER_KEY).address, 0n);
    await relayer.restart();
    const page = await openAs(operator);
    await sees(page, "Sign-ins are not being paid for.");
    await sees(page, "Under an hour");
    await expectWellMade(page, "admin-empty");
  });
});
