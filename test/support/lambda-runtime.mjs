// Stands in for Lambda's runtime: loads the named module in the working folder, and calls its handler for each message.
import { pathToFileURL } from 'node:url';

const { handler } = await import(pathToFileURL(process.argv[2]).href);

process.on('message', async ({ event, timeoutMs }) => {
  const start = performance.now();
  const deadline = Date.now() + timeoutMs;
  const answer = await handler(event, { getRemainingTimeInMillis: () => deadline - Date.now() }).then(
    (result) => ({ result }),
    (error) => ({ error: error.stack }),
  );
  // On standard output, so that it arrives after all that the handler printed.
  process.stdout.write(`ANSWER ${JSON.stringify({ ...answer, ms: performance.now() - start })}\n`);
});
process.on('disconnect', () => process.exit());
process.stdout.write(`ANSWER ${JSON.stringify({ ms: performance.now() })}\n`);
