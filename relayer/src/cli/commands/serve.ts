import type { Command } from "commander";
import { readSettings } from "../../settings/read";
import { createLogger } from "../../support/log";
import { addCommand, type CommonOptions } from "../command";
import { loadEnvironment } from "../environment";
import { startRelayer, stopSignal } from "../run-relayer";

export function addServe(program: Command): void {
  addCommand(program, {
    name: "serve",
    summary: "run the relayer, for production; it always logs JSON",
    examples: ["serve", "serve --settings /etc/wallet-authenticator/settings.env"],
  }).action(serve);
}

async function serve(options: CommonOptions): Promise<void> {
  const environment = loadEnvironment(options);
  const log = createLogger(readSettings(environment).logLevel);
  const stopping = stopSignal();
  const { services, stop } = await startRelayer(environment, { log });
  const { host, port, publicUrl } = services.settings;
  if (services.store.isNew) log.info({ schema: services.store.schema }, "made a new, empty database");
  log.info({ host, port, publicUrl, chainId: services.chains.homeId, contract: services.contract }, "listening");

  log.info({ signal: await stopping }, "stopping");
  await stop();
  log.info("stopped");
}
