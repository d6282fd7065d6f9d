/** Runs `work` on every item, so many at a time. The results keep the items' order. */
export async function inParallel<Item, Out>(
  items: readonly Item[],
  atOnce: number,
  work: (item: Item) => Promise<Out>,
): Promise<Out[]> {
  const results: Out[] = [];
  const waiting = items.entries();
  async function drain(): Promise<void> {
    for (const [at, item] of waiting) results[at] = await work(item);
  }
  await Promise.all(Array.from({ length: Math.min(atOnce, items.length) }, drain));
  return results;
}
