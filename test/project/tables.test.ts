import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { ROOT } from "../support/processes";

const SOURCE = join(ROOT, "relayer/src");
const WRITE = /\.(?:insertInto|updateTable|deleteFrom)\("(\w+)"\)/g;

describe("the relayer's source", () => {
  const files = readdirSync(SOURCE, { recursive: true }).filter(
    (file) => file.endsWith(".ts") && !file.includes("migrations"),
  );
  const textOf = (file) => readFileSync(join(SOURCE, file), "utf8");

  it("writes each table in one module", () => {
    const writers = {};
    for (const file of files) {
      for (const [, table] of textOf(file).matchAll(WRITE))
        writers[table] = [...new Set([...(writers[table] ?? []), file])];
    }
    expect(writers).to.include.keys("sessions", "sign_ins", "transactions");
    expect(Object.entries(writers).filter(([, modules]) => modules.length > 1)).to.deep.equal([]);
  });

  it("has a sender that names no table but its own", () => {
    const texts = files.filter((file) => file.startsWith("transactions")).map(textOf);
    const tables = texts.flatMap((text) =>
      [...text.matchAll(/(?:From|Into|Table|Join)\("(\w+)"/g)].map(([, table]) => table),
    );
    expect([...new Set(tables)]).to.have.members(["transactions", "attempts", "budget_days", "app_budget_days"]);
  });
});
