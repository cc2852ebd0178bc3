import { useSyncExternalStore } from "react";

export interface Cell<Value> {
  set(value?: Value): void;
  useValue(): Value | undefined;
}

/** State that outlives the view that set it, as when an action signs the user out. */
export function cell<Value>(): Cell<Value> {
  const listeners = new Set<() => void>();
  let current: Value | undefined;
  function subscribe(listener: () => void): () => void {
    listeners.add(listener);
    return () => void listeners.delete(listener);
  }
  return {
    set(value) {
      current = value;
      for (const listener of listeners) listener();
    },
    useValue: () => useSyncExternalStore(subscribe, () => current),
  };
}
