import { createServer } from 'node:http';

/** Serves `handle(request, response, body)` on loopback. `close` and `open` imitate an outage on the same port. */
export async function listen(handle, { port = 0, host = '127.0.0.1' } = {}) {
  const server = createServer(async (request, response) => {
    try {
      await handle(request, response, Buffer.concat(await request.toArray()));
    } catch (error) {
      if (!response.headersSent) response.writeHead(500);
      response.end(String(error));
    }
  });
  const open = () => new Promise((resolve, reject) => server.once('error', reject).listen(port, host, resolve));
  await open();
  port = server.address().port;
  const close = () =>
    new Promise((resolve) => {
      server.close(resolve);
      server.closeAllConnections();
    });
  return { port, url: `http://127.0.0.1:${port}`, open, close };
}
