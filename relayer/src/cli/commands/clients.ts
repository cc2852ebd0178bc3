import { type Command, Option } from "commander";
import { SetupError } from "../../errors";
import { endClientSessions } from "../../oidc/client-sessions";
import { Clients, type Registration, redirectUri } from "../../oidc/clients";
import { fileOlderGrants } from "../../oidc/records";
import { Keyring } from "../../sessions/keyring";
import { SIGNING_ALGORITHMS, type SigningAlgorithm } from "../../sessions/signing-keys";
import { DEFINITIONS } from "../../settings/definitions";
import { readSomeSettings } from "../../settings/read";
import { atomically } from "../../store/failures";
import { addDatabaseCommand, type CommonOptions, parsedBy } from "../command";
import { withDatabase } from "../database";
import { note, print, table, timestamp } from "../output";

interface AddOptions extends CommonOptions {
  redirectUri: Registration["redirectUris"];
  postLogoutRedirectUri?: string[];
  name?: string;
  algorithm?: SigningAlgorithm;
  pkce: boolean;
  standardClaims?: boolean;
}

const oneMoreUri = (text: string, earlier: string[] = []): string[] => [...earlier, parsedBy(redirectUri)(text)];

export function addClients(program: Command): void {
  const clients = program.command("clients").description("manage the apps that sign users in by OpenID Connect");
  addDatabaseCommand(clients, {
    name: "add",
    summary: "register an app, and show its secret this once",
    examples: ["clients add --name Grafana --redirect-uri https://grafana.example.com/login/generic_oauth"],
  })
    .requiredOption("--redirect-uri <url>", "where the app receives its codes; repeat for more", oneMoreUri)
    .option("--post-logout-redirect-uri <url>", "where logout may lead; repeat for more (the site's home)", oneMoreUri)
    .option("--name <name>", "shown on the sign-in page (the site's host)", parsedBy(DEFINITIONS.name.parse))
    .addOption(new Option("--algorithm <name>", "signs its ID tokens (RS256)").choices(SIGNING_ALGORITHMS))
    .option("--no-pkce", "let it leave PKCE out, as Gitea does")
    .option("--standard-claims", "leave out the claim address, which strict libraries cannot parse")
    .action(add);
  addDatabaseCommand(clients, { name: "list", summary: "list the apps", examples: ["clients list --json"] }).action(
    list,
  );
  addDatabaseCommand(clients, {
    name: "remove <client-id>",
    summary: "remove an app, and end the sessions that were made for it",
    examples: ["clients remove 5f0c1e9a7b3d42c8a6e1f902"],
  }).action(remove);
}

function add(options: AddOptions): Promise<void> {
  return withDatabase({ ...options, create: true }, async (context) => {
    const credentials = await new Clients(context).add({
      redirectUris: options.redirectUri,
      postLogoutRedirectUris: options.postLogoutRedirectUri,
      name: options.name,
      idTokenAlgorithm: options.algorithm,
      requiresPkce: options.pkce,
      standardClaims: options.standardClaims,
    });
    const rows = [
      ["Client ID", credentials.clientId],
      ["Client secret", credentials.clientSecret],
    ];
    print(options, credentials, table(rows));
    if (!options.json) note("Keep the secret now: it is not shown again. The issuer is AUTH_PUBLIC_URL + /oidc.");
  });
}

function list(options: CommonOptions): Promise<void> {
  return withDatabase(options, async (context) => {
    const clients = (await new Clients(context).list()).map((client) => ({
      clientId: client.id,
      name: client.name,
      redirectUris: client.redirectUris,
      postLogoutRedirectUris: client.postLogoutRedirectUris,
      algorithm: client.idTokenAlgorithm,
      pkce: client.requiresPkce,
      standardClaims: client.standardClaims,
      createdAt: timestamp(client.createdAt),
    }));
    const text = table([
      ["CLIENT ID", "NAME", "CREATED", "REDIRECT URIS"],
      ...clients.map((client) => [client.clientId, client.name, client.createdAt, client.redirectUris.join(" ")]),
    ]);
    print(options, clients, clients.length > 0 ? text : "There are no clients. Register one with `clients add`.");
  });
}

function remove(clientId: string, options: CommonOptions): Promise<void> {
  return withDatabase(options, async (context) => {
    const { db, environment } = context;
    const openKeyring = (): Promise<Keyring> =>
      Keyring.open(db, readSomeSettings(environment, ["secret", "previousSecret"]));
    await fileOlderGrants(context, openKeyring).catch((error: unknown) => {
      if (!(error instanceof SetupError)) throw error;
      note(
        "Sessions made by release 1.0 can be found only with AUTH_SECRET. They stay listed, but no token of theirs works.",
      );
    });
    const sessionsEnded = await atomically(db, async (trx) => {
      const removed = await new Clients({ ...context, db: trx }).remove(clientId);
      if (!removed) throw new Error("No client has that id. See `clients list`.");
      return endClientSessions({ ...context, db: trx }, clientId);
    });
    print(
      options,
      { clientId, removed: true, sessionsEnded },
      `Removed ${clientId}. Sessions ended: ${sessionsEnded}.`,
    );
  });
}
