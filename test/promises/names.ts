// Every name that an outside program may depend on, by kind.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Interface, TypedDataEncoder } from "ethers";
import { AUTHENTICATOR_ABI } from "../../relayer/src/chain/contracts/artifacts";
import { createProgram } from "../../relayer/src/cli/program";
import { STATUS_BY_CODE } from "../../relayer/src/errors";
import { SETTING_NAMES } from "../../relayer/src/settings/names";
import { AUTHENTICATE_TYPES, SIGN_IN_TYPES } from "../../sdk/src/protocol/typed-data";
import { ROOT } from "../support/processes";

const read = (path) => readFileSync(join(ROOT, path), "utf8");

/** Values and types, from the built declarations. */
function exportsOf(entry, target) {
  const declarations = target.types ?? target.require?.types;
  const lists = declarations ? [...read(declarations).matchAll(/^export \{ (.*) \}/gm)] : [];
  const names = lists.flatMap(([, list]) => list.split(", ").map((item) => item.split(" ").at(-1)));
  return [entry, ...names.map((name) => `${entry} ${name}`)];
}

function commandLines(command, line) {
  const own = [line, ...command.options.map(({ long }) => `${line} ${long}`)];
  return [...own, ...command.commands.flatMap((inner) => commandLines(inner, `${line} ${inner.name()}`))];
}

/** The paths of a JSON Schema's fields. */
function fieldsOf(schema = {}) {
  const inner = [schema.items, ...(schema.anyOf ?? []), ...(schema.oneOf ?? [])].filter(Boolean).flatMap(fieldsOf);
  const own = Object.entries(schema.properties ?? {}).flatMap(([name, field]) => [
    name,
    ...fieldsOf(field).map((path) => `${name}.${path}`),
  ]);
  return [...own, ...inner];
}

function routeFields({ paths }) {
  const jsonFields = (part) => fieldsOf(part?.content?.["application/json"]?.schema);
  return Object.entries(paths).flatMap(([path, operations]) =>
    Object.entries(operations).flatMap(([method, { parameters, requestBody, responses }]) =>
      [
        ...[...parameters.map(({ name }) => name), ...jsonFields(requestBody)].map((field) => `takes ${field}`),
        ...Object.values(responses).flatMap((answer) => jsonFields(answer).map((field) => `gives ${field}`)),
      ].map((field) => `${method} ${path} ${field}`),
    ),
  );
}

export async function publicNames(relayer) {
  const exported = (path) => Object.entries(JSON.parse(read(path)).exports);
  const metrics = (await relayer.get("/metrics")).body.matchAll(/^# TYPE (auth_\w+)/gm);
  return {
    abi: new Interface(AUTHENTICATOR_ABI).format(),
    "signed types": Object.entries({ ...AUTHENTICATE_TYPES, ...SIGN_IN_TYPES }).map(([name, fields]) =>
      TypedDataEncoder.from({ [name]: fields }).encodeType(name),
    ),
    routes: relayer.routes.map(({ method, path }) => `${method} ${path}`),
    fields: routeFields((await relayer.get("/openapi.json")).body),
    errors: Object.entries(STATUS_BY_CODE).map(([code, status]) => `${status} ${code}`),
    metrics: [...metrics].map(([, name]) => name),
    exports: exported("package.json").flatMap(([entry, target]) => exportsOf(entry, target)),
    "SDK entries": exported("sdk/package.json").map(([entry]) => entry),
    commands: commandLines(createProgram(), "wallet-authenticator"),
    settings: SETTING_NAMES,
  };
}
