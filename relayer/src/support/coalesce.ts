interface Waiting<Input, Output> {
  input: Input;
  resolve(output: Output): void;
  reject(error: unknown): void;
}

/**
 * Turns a bulk operation into a single one. Calls made in the same turn of the event loop, or while a run is under way,
 * share the next run, so a lone call waits for no one and a crowd costs one commit or one RPC call.
 *
 * `run` answers in the order of its inputs. An `Error` among its answers fails that call alone.
 */
export function coalesce<Input, Output>(
  run: (inputs: Input[]) => Promise<(Output | Error)[]>,
  maxSize = 500,
): (input: Input) => Promise<Output> {
  const waiting: Waiting<Input, Output>[] = [];
  let scheduled = false;

  async function flush(): Promise<void> {
    const calls = waiting.splice(0, maxSize);
    try {
      const outputs = await run(calls.map((call) => call.input));
      calls.forEach((call, index) => {
        const output = outputs[index] as Output | Error;
        if (output instanceof Error) call.reject(output);
        else call.resolve(output);
      });
    } catch (error) {
      for (const call of calls) call.reject(error);
    }
    scheduled = waiting.length > 0;
    if (scheduled) setImmediate(flush);
  }

  return (input) =>
    new Promise((resolve, reject) => {
      waiting.push({ input, resolve, reject });
      if (!scheduled) setImmediate(flush);
      scheduled = true;
    });
}

/** Gives `run` one group of inputs at a time, all groups at once. A group that fails fails no other. */
export function inGroups<Input, Output>(
  groupOf: (input: Input) => string,
  run: (inputs: Input[]) => Promise<Output[]>,
): (inputs: Input[]) => Promise<(Output | Error)[]> {
  return async (inputs) => {
    const groups = inputs.map(groupOf);
    const runGroup = async (group: string): Promise<[string, Output[] | Error]> => [
      group,
      await run(inputs.filter((_, index) => groups[index] === group)).catch((error: Error) => error),
    ];
    const answers = new Map(await Promise.all([...new Set(groups)].map(runGroup)));
    return groups.map((group) => {
      const answer = answers.get(group) as Output[] | Error;
      return answer instanceof Error ? answer : (answer.shift() as Output);
    });
  };
}
