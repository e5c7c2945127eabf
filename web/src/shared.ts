// Something that is made for its first user, and ended after its last.

export interface Lease<Value> {
  value: Value;
  release(): void;
}

export function shared<Value>(make: () => Value, end: (value: Value) => void): () => Lease<Value> {
  let current: { value: Value; users: number } | undefined;
  return () => {
    const own = (current ??= { value: make(), users: 0 });
    own.users += 1;
    const release = (): void => {
      own.users -= 1;
      if (own.users === 0) {
        current = undefined;
        end(own.value);
      }
    };
    return { value: own.value, release };
  };
}
