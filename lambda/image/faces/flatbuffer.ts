/** A table in a FlatBuffers file. Fields are known by their place in the schema; one that is missing reads as 0. */
export class Table {
  readonly #bytes: Buffer;
  readonly #start: number;

  /** `pointer` is where the table's offset is stored: 0 for the file's root. */
  constructor(bytes: Buffer, pointer = 0) {
    this.#bytes = bytes;
    this.#start = pointer + bytes.readUInt32LE(pointer);
  }

  #positionOf(field: number): number {
    const layout = this.#start - this.#bytes.readInt32LE(this.#start);
    const entry = 4 + 2 * field;
    const offset = entry < this.#bytes.readUInt16LE(layout) ? this.#bytes.readUInt16LE(layout + entry) : 0;
    return offset && this.#start + offset;
  }

  #vector(field: number): { start: number; length: number } {
    const pointer = this.#positionOf(field);
    if (!pointer) return { start: 0, length: 0 };
    const position = pointer + this.#bytes.readUInt32LE(pointer);
    return { start: position + 4, length: this.#bytes.readUInt32LE(position) };
  }

  #words<T>(field: number, read: (position: number) => T): T[] {
    const { start, length } = this.#vector(field);
    return Array.from({ length }, (_, at) => read(start + 4 * at));
  }

  integer(field: number, bytes: 1 | 4 = 4): number {
    const position = this.#positionOf(field);
    return position && this.#bytes.readIntLE(position, bytes);
  }

  table(field: number): Table {
    return new Table(this.#bytes, this.#positionOf(field));
  }

  tables(field: number): Table[] {
    return this.#words(field, (position) => new Table(this.#bytes, position));
  }

  integers(field: number): number[] {
    return this.#words(field, (position) => this.#bytes.readInt32LE(position));
  }

  bytes(field: number): Buffer {
    const { start, length } = this.#vector(field);
    return this.#bytes.subarray(start, start + length);
  }
}
