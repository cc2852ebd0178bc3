import type { RequestListener } from "node:http";
import type { AssembledRelayer } from "../assemble";
import { listen } from "../http/server";
import type { ServiceOptions } from "../services";
import { type Environment, readSettings } from "../settings/read";
import { EXIT } from "./command";

export interface RunningRelayer {
  readonly services: AssembledRelayer["services"];
  stop(): Promise<void>;
}

/** Takes the port before anything else, so that a second relayer started by mistake never touches the queue. */
export async function startRelayer(environment: Environment, options: ServiceOptions): Promise<RunningRelayer> {
  const early: Parameters<RequestListener>[] = [];
  let handle: RequestListener = (...exchange) => early.push(exchange);
  const server = await listen((request, response) => handle(request, response), readSettings(environment));
  try {
    // Loaded late, so that the other commands do not wait for libraries that they never use.
    const { assembleRelayer } = await import("../assemble.js");
    const relayer = await assembleRelayer(readSettings({ ...environment, PORT: String(server.port) }), options);
    handle = relayer.listener;
    return {
      services: relayer.services,
      async stop() {
        void relayer.services.relay?.drain();
        await server.close();
        await relayer.close();
      },
    };
  } catch (error) {
    handle = (request) => request.socket.destroy();
    void server.close();
    throw error;
  } finally {
    for (const exchange of early.splice(0)) handle(...exchange);
  }
}

/** `npm start` passes on the Ctrl-C that the terminal has already sent, so one key press can arrive twice. */
const ECHO_MS = 1000;

/** Resolves at the first request to stop. A later one ends the process at once, which loses nothing. */
export function stopSignal(): Promise<NodeJS.Signals> {
  let firstAt: number | undefined;
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
      process.on(signal, () => {
        firstAt ??= performance.now();
        if (performance.now() - firstAt > ECHO_MS) process.exit(EXIT.failed);
        resolve(signal);
      });
    }
  });
}
