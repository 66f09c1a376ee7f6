/** To be called before a command loads its code. */
export function tuneRuntime(): void {
  // V8 would let its young generation grow to tens of megabytes, and keep them. The payload mostly waits, so memory
  // matters more to it than throughput.
  if (!process.versions.bun) process.getBuiltinModule('node:v8').setFlagsFromString('--semi-space-growth-factor=1');

  // pg asks `navigator` whether it runs on Cloudflare. Node 20 has none, so pg would probe `Response` instead, and that
  // loads all of fetch: a tenth of an idle gateway's memory. Later Nodes, and Bun, define it themselves.
  if (!('navigator' in globalThis)) Object.assign(globalThis, { navigator: { userAgent: 'Node.js/20' } });

  // grammY's HTTP client calls url.parse(), which Bun and newer Nodes warn of. An operator can do nothing about that.
  process.noDeprecation = true;
}
