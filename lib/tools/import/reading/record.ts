/** `Email Verified`, `email_verified` and `emailVerified` are one column. */
export function keyOf(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

export interface Cell {
  key: string;
  /** As the file spells it. */
  name: string;
  value: unknown;
}

/** A record's values, by `keyOf` their names. From CSV they are all text. It knows which of them nobody has asked for. */
export class Fields {
  readonly #cells: Map<string, Cell>;
  readonly #asked = new Set<string>();
  readonly #nested = new Map<string, Fields[]>();

  constructor(cells: Cell[]) {
    this.#cells = new Map(cells.map((cell) => [cell.key, cell]));
  }

  keys(): Iterable<string> {
    return this.#cells.keys();
  }

  has(key: string): boolean {
    return this.#cells.has(key);
  }

  get(key: string): unknown {
    this.#asked.add(key);
    return this.#cells.get(key)?.value;
  }

  /** The records that one of its values holds. What is unread in them counts as unread here. */
  nested(name: string, values: unknown[]): Fields[] {
    const records = this.#nested.get(name) ?? values.map(fieldsOf);
    this.#nested.set(name, records);
    return records;
  }

  unread(): Cell[] {
    const inner = [...this.#nested].flatMap(([name, records]) =>
      records
        .flatMap((record) => record.unread())
        .map((cell) => ({ ...cell, key: `.${cell.key}`, name: `${name}.${cell.name}` })),
    );
    return [...[...this.#cells.values()].filter(({ key }) => !this.#asked.has(key)), ...inner];
  }
}

export function fieldsOf(value: unknown): Fields {
  const entries = typeof value === "object" && value !== null ? Object.entries(value) : [];
  return new Fields(entries.map(([name, inner]) => ({ key: keyOf(name), name, value: inner })));
}
