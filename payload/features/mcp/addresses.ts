/**
 * Where a login ends. MCP allows only HTTPS or localhost there, and this machine has no address that a phone trusts.
 * So the phone's browser ends on a page that does not load, and the person sends us its address.
 */
export const REDIRECT_URL = 'http://localhost:8976/callback';

/** The query of that address, wherever it stands in a message. */
export function findRedirect(text: string): URLSearchParams | undefined {
  const query = /localhost:8976\/callback\/?\?([^\s#`<>]+)/i.exec(text)?.[1];
  return query ? new URLSearchParams(query.replace(/\).*/, '')) : undefined;
}

/** Some services put the key into the server's address. */
export function mayHoldKey(text: string): boolean {
  return /:\/\/\S*([?@]|\/[\w=%-]{20,})/.test(text);
}
