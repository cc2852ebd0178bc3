/** Rejects with `late()` unless `work` settles within `ms`. The work itself is not stopped. */
export function inTime<Result>(work: Result | Promise<Result>, ms: number, late: () => Error): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(late()), ms);
    Promise.resolve(work)
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
}
