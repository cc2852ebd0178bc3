import { basename, extname, join } from "node:path";
import { buildSync } from "esbuild";
import express from "express";
import { requireSession } from "wallet-authenticator-sdk/server";
import { deployBoard } from "./deploy-board";

const relayerUrl = process.env.RELAYER_URL ?? "http://localhost:3000";
const port = Number(process.env.PORT ?? 5173);
const appOrigin = process.env.APP_ORIGIN ?? `http://localhost:${port}`;

const app = express();
const notesByUser = new Map<string, Set<string>>();

app.use("/api", requireSession({ issuer: relayerUrl, audience: appOrigin }));

app.all("/api/notes", express.text({ limit: "1kb" }), (request, response) => {
  // `sub` is the user's id, which is the same for all of their wallets.
  const userId = request.auth?.sub as string;
  const notes = notesByUser.get(userId) ?? new Set();
  if (request.method === "POST" && request.body) notesByUser.set(userId, notes.add(request.body));
  response.json({ notes: [...notes] });
});

// The page needs only the board's address: the relayer pays for its calls.
let deploying: Promise<string> | undefined;
app.get("/board.json", async (_request, response) => {
  try {
    deploying ??= deployBoard(relayerUrl, appOrigin).finally(() => {
      deploying = undefined;
    });
    response.json({ address: await deploying });
  } catch (error) {
    console.error(`The board could not be deployed: ${(error as Error).message}`);
    response.sendStatus(503);
  }
});

// A real app would leave this to its own bundler.
const { outputFiles } = buildSync({
  entryPoints: [join(__dirname, "main.tsx")],
  bundle: true,
  minify: true,
  write: false,
  outdir: "/",
  define: { "import.meta.env.VITE_RELAYER_URL": JSON.stringify(relayerUrl) },
});
for (const { path, text } of outputFiles) {
  app.get(`/${basename(path)}`, (_request, response) => response.type(extname(path)).send(text));
}
app.get("/", (_request, response) => response.sendFile("index.html", { root: __dirname }));

app.listen(port, "127.0.0.1", (error) => {
  if (error) throw error;
  console.log(`Open ${appOrigin}`);
});
