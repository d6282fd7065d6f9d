/** The requests for one variant that are in a process at the same time. */
export interface Flight<T> {
  /** The first to miss puts its work here, and the others wait for that. */
  shared?: Promise<T>;
  /** From now on, newcomers start a flight of their own. */
  close(): void;
}

export type Flights<T> = <Answer>(key: string, fly: (flight: Flight<T>) => Promise<Answer>) => Promise<Answer>;

/** A request joins before it looks its variant up, so that even a slow lookup cannot lead to a second miss. */
export function createFlights<T>(): Flights<T> {
  const open = new Map<string, Flight<T> & { aboard: number }>();
  return async (key, fly) => {
    const flight = open.get(key) ?? {
      aboard: 0,
      close() {
        if (open.get(key) === flight) open.delete(key);
      },
    };
    open.set(key, flight);
    flight.aboard++;
    try {
      return await fly(flight);
    } finally {
      if (--flight.aboard === 0) flight.close();
    }
  };
}
