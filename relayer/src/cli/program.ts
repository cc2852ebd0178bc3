import { Command } from "commander";
import { version } from "../../../package.json";
import { examples } from "./command";
import { addApiKeys } from "./commands/api-keys";
import { addBackup } from "./commands/backup";
import { addClients } from "./commands/clients";
import { addDatabase } from "./commands/database";
import { addDeploy } from "./commands/deploy";
import { addDev } from "./commands/dev";
import { addDoctor } from "./commands/doctor";
import { addInit } from "./commands/init";
import { addKeys } from "./commands/keys";
import { addLogin } from "./commands/login";
import { addQueue } from "./commands/queue";
import { addServe } from "./commands/serve";
import { addServerKeys } from "./commands/server-keys";
import { addSessions } from "./commands/sessions";
import { addSpending } from "./commands/spending";
import { addUsers } from "./commands/users";
import { withoutPasswords } from "./output";

/** In the order that `--help` lists them. */
const COMMANDS: ((program: Command) => void)[] = [
  addDev,
  addLogin,
  addInit,
  addDeploy,
  addServe,
  addDoctor,
  addUsers,
  addSessions,
  addQueue,
  addSpending,
  addBackup,
  addDatabase,
  addClients,
  addServerKeys,
  addApiKeys,
  addKeys,
];

const EXIT_CODES = `
Exit codes:
  0  done
  1  the command failed
  2  the command line is wrong
  3  a setting, the node, the contract or the database is wrong`;

export function createProgram(): Command {
  const program = new Command("wallet-authenticator")
    .description("Self-hosted wallet sign-in. Settings come from the environment and from .env.")
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(withoutPasswords(text)) })
    .showHelpAfterError("Add --help to see the options and some examples.")
    .addHelpText("after", examples(["dev", "login", "help serve"]))
    .addHelpText("after", EXIT_CODES);
  for (const add of COMMANDS) add(program);
  return program;
}
