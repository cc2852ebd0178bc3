import { type Command, InvalidArgumentError } from "commander";
import type { Parser } from "../settings/parsers";

export const EXIT = { failed: 1, usage: 2, setup: 3 } as const;

export interface CommonOptions {
  json?: boolean;
  settings?: string;
  dev?: boolean;
}

interface CommandDefinition {
  /** With its arguments, as commander writes them: `ban <user>`. */
  name: string;
  summary: string;
  /** Command lines, without the program's name. */
  examples: string[];
}

export function examples(lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  wallet-authenticator ${line}`).join("\n")}`;
}

export function addCommand(parent: Command, definition: CommandDefinition): Command {
  return parent
    .command(definition.name)
    .description(definition.summary)
    .option("--settings <file>", "read this file, in .env or JSON form, in place of .env")
    .option("--json", "print JSON")
    .addHelpText("after", examples(definition.examples));
}

/** A command that needs the database and no node. Its action calls `withDatabase`. */
export function addDatabaseCommand(parent: Command, definition: CommandDefinition): Command {
  return addCommand(parent, definition).option("--dev", "use the database of `dev`");
}

/** Checks an option or an argument as a setting of the same kind is checked. */
export function parsedBy<Value>(parse: Parser<Value>): (text: string) => Value {
  return (text) => {
    try {
      return parse(text.trim());
    } catch (error) {
      throw new InvalidArgumentError(`It ${(error as Error).message}.`);
    }
  };
}

/** As `parsedBy`, for a value that may hold a password: commander would repeat it in its error. */
export function parseUnshown<Value>(command: Command, name: string, parse: Parser<Value>, text: string): Value {
  try {
    return parse(text.trim());
  } catch (error) {
    return command.error(`error: ${name} ${(error as Error).message}.`);
  }
}
