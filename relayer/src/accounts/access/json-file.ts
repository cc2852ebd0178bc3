import { readTextFile } from "../../support/text-file";

/** Throws an error that names the line, where Node tells it. */
export function readJsonFile(path: string): unknown {
  const text = readTextFile(path);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    const { message } = error as Error;
    const position = /at position (\d+)/.exec(message)?.[1];
    const where = position === undefined ? "" : ` on line ${lineAt(text, Number(position))}`;
    throw new Error(`this is not JSON${where}: ${message.replace(/\s+/g, " ")}`);
  }
  refuseRepeatedKeys(text);
  return value;
}

/** `JSON.parse` keeps the last of them, and the first may be a deny list. */
function refuseRepeatedKeys(json: string): void {
  const objects: Set<string>[] = [];
  for (const { 0: token, 1: name, 2: colon, index } of json.matchAll(/[{}]|("(?:[^"\\]|\\.)*")(\s*:)?/g)) {
    if (token === "{") objects.push(new Set());
    if (token === "}") objects.pop();
    if (name === undefined || colon === undefined) continue;
    const key: string = JSON.parse(name);
    if (objects.at(-1)?.has(key))
      throw new Error(`line ${lineAt(json, index)} repeats ${name}. Give each rule its own { }`);
    objects.at(-1)?.add(key);
  }
}

function lineAt(text: string, position: number): number {
  return text.slice(0, position).split("\n").length;
}
