// Random histories of one session, held by its owner and perhaps by a thief who once copied the owner's storage.
import { randomUUID } from "node:crypto";
import { expect } from "chai";
import fc from "fast-check";
import { MOST_RACES_IN_A_ROW } from "../../relayer/src/sessions/reuse";
import { MINUTE, SECOND } from "../../relayer/src/support/clock";
import { ENGINES } from "../support/postgres";
import { startRelayer } from "../support/relayer";
import { admit, stoppedClock } from "./support";

/** The SDK sends a key. A released cookie handler never rotates. Other clients have only their address. */
const OWNERS = ["key", "address", "cookie handler"];

const thiefMove = fc.record({
  rotate: fc.boolean(),
  key: fc.constantFrom("none", "own", "copied"),
  seconds: fc.constantFrom(0, 0, 1, 4, 9, 11),
});
const thiefMoves = fc.array(thiefMove, { maxLength: 3 });
/** One refresh by the owner, and what a thief who knows exactly when it comes does around it. */
const round = fc.record({
  minutes: fc.constantFrom(1, 14, 600),
  before: thiefMoves,
  tabs: fc.integer({ min: 1, max: 3 }),
  lostAnswers: fc.array(fc.constantFrom(1, 9, 11, 300), { maxLength: 2 }),
  after: thiefMoves,
});
const history = fc.record({
  owner: fc.constantFrom(...OWNERS),
  copiedAt: fc.integer({ min: 0, max: 2 }),
  /** Random thieves are soon caught, so half keep to the one plan that can last. */
  shadows: fc.boolean(),
  rounds: fc.array(round, { minLength: 7, maxLength: 7 }),
});

for (const engine of ENGINES) {
  describe(`A copied refresh token, on ${engine}`, () => {
    let relayer;
    before(async () => {
      relayer = await startRelayer({ engine, clock: stoppedClock() });
    });
    after(() => relayer.stop());

    const wait = (seconds) => relayer.clock.advance(seconds * SECOND);
    const refresh = (token, options) =>
      relayer.services.sessions.refresh(token, options).then(
        ({ refreshToken }) => refreshToken,
        (error) => void expect(error.code).to.equal("invalid_token"),
      );

    function holder(token, fingerprint) {
      const self = {
        token,
        retryKey: undefined,
        /** Returns whether it got a token. */
        async refresh(options, { tabs = 1, lost = false } = {}) {
          const answers = await Promise.all(
            Array.from({ length: tabs }, () => refresh(self.token, { fingerprint, ...options })),
          );
          const answer = answers.at(-1);
          if (answer && !lost) self.token = answer;
          return answers.every(Boolean);
        },
      };
      return self;
    }

    async function ownersRound(owner, kind, { tabs, lostAnswers }, meanwhile = async () => {}) {
      owner.retryKey = kind === "key" ? randomUUID() : undefined;
      const options = { retryKey: owner.retryKey, rotate: kind !== "cookie handler" };
      await meanwhile();
      for (const seconds of lostAnswers) {
        await owner.refresh(options, { lost: true });
        wait(seconds);
      }
      return owner.refresh(options, { tabs });
    }

    const check = (property) => fc.assert(property, { seed: 18, numRuns: engine === "sqlite" ? 80 : 15 });

    it("never costs an owner who is alone their session", () =>
      check(
        fc.asyncProperty(history, async ({ owner: kind, rounds }) => {
          const owner = holder((await admit(relayer)).refreshToken, "home");
          for (const step of rounds) {
            relayer.clock.advance(step.minutes * MINUTE);
            expect(await ownersRound(owner, kind, step)).to.equal(true);
          }
        }),
      ));

    it("never leaves the owner out and the thief in, nor both in for long", async () => {
      let longestShared = 0;
      await check(
        fc.asyncProperty(history, async ({ owner: kind, copiedAt, shadows, rounds }) => {
          const { session, refreshToken } = await admit(relayer);
          const owner = holder(refreshToken, "home");
          let [thief, copiedKey, thiefRotated, shared] = [undefined, undefined, false, 0];
          async function steal(moves) {
            let gotIn = false;
            for (const { rotate, key, seconds } of thief ? moves : []) {
              wait(seconds);
              const retryKey = { none: undefined, own: randomUUID(), copied: copiedKey }[key];
              gotIn = await thief.refresh({ rotate, retryKey });
              thiefRotated ||= rotate && gotIn;
            }
            return gotIn;
          }

          for (const [index, step] of rounds.entries()) {
            relayer.clock.advance(step.minutes * MINUTE);
            const ownerIsIn = await ownersRound(
              owner,
              kind,
              shadows ? { ...step, lostAnswers: [] } : step,
              async () => {
                if (index === copiedAt) [thief, copiedKey] = [holder(owner.token, "elsewhere"), owner.retryKey];
                await steal(shadows ? [] : step.before);
              },
            );
            if (!ownerIsIn) return void expect(await relayer.services.sessions.find(session.id)).to.equal(undefined);
            const thiefIsIn = await steal(shadows ? [{ rotate: true, key: "copied", seconds: 1 }] : step.after);
            // Two holders that never rotate cannot be told apart. The threat model says so.
            if (thiefIsIn && (kind !== "cookie handler" || thiefRotated)) shared++;
            longestShared = Math.max(longestShared, shared);
            // The first time, the thief may have the owner's own retry key too.
            expect(shared).to.be.at.most(MOST_RACES_IN_A_ROW + 2);
          }
        }),
      );
      expect(longestShared).to.be.above(MOST_RACES_IN_A_ROW);
    });

    it("stops working when it is sent every 9 seconds without rotating, and is never handed a newer one", async () => {
      const { refreshToken: copy } = await admit(relayer);
      const send = async (body) => (await relayer.post("/v1/refresh", body)).body.refreshToken;
      let own = copy;
      const copyGot = [];
      for (let turn = 0; turn < 3; turn++) {
        copyGot.push(await send({ refreshToken: copy, rotate: false }));
        own = await send({ refreshToken: own ?? copy });
        wait(9);
      }
      expect(copyGot).to.deep.equal([copy, copy, undefined]);
    });

    it("lets tabs with different keys race now and then, for ever", async () => {
      let { refreshToken } = await admit(relayer);
      for (let turn = 1; turn <= 9; turn++) {
        const tabs = turn % (MOST_RACES_IN_A_ROW + 1) === 0 ? 1 : 3;
        const race = Array.from({ length: tabs }, () => refresh(refreshToken, { retryKey: randomUUID() }));
        const tokens = new Set(await Promise.all(race));
        [refreshToken] = tokens;
        expect([tokens.size, typeof refreshToken]).to.deep.equal([1, "string"]);
        wait(60);
      }
    });
  });
}
