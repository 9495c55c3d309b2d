interface Store<Key, Value> {
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): unknown;
}

/** The value that a `Map` or `WeakMap` has for `key`, made at first use. */
export function remembered<Key, Value>(values: Store<Key, Value>, key: Key, create: () => NoInfer<Value>): Value {
  const known = values.get(key);
  if (known !== undefined) return known;
  const value = create();
  values.set(key, value);
  return value;
}

/** Next.js evaluates a module once per bundle, and again after every edit. All of those copies get the first `value`. */
export function processWide<Value>(name: string, value: Value): Value {
  const key = Symbol.for(`flametrench.${name}`);
  const globals = globalThis as Record<symbol, Value | undefined>;
  globals[key] ??= value;
  return globals[key];
}
