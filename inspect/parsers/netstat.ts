interface Route {
  destination?: string;
  'interface-name'?: string;
}

const DEFAULT = /^(default|0\.0\.0\.0(\/0)?|::\/0)$/;

/** The interface of the default route, IPv4 first, from `netstat -rn` as JSON or as text. */
export function parseDefaultRoute(text: string): string | undefined {
  const routes = text.trimStart().startsWith('{') ? readJson(text) : readTable(text);
  return routes.find((route) => DEFAULT.test(route.destination ?? ''))?.['interface-name'];
}

function readJson(text: string): Route[] {
  const table = JSON.parse(text).statistics?.['route-information']?.['route-table'];
  if (!table) throw new Error('it holds no routing table');
  return (table['rt-family'] ?? []).flatMap((family: { 'rt-entry'?: Route[] }) => family['rt-entry'] ?? []);
}

function readTable(text: string): Route[] {
  if (!/^(Routing tables|Destination)/m.test(text)) throw new Error('it holds no routing table');
  let column = -1;
  return text.split('\n').map((line) => {
    const cells = line.trim().split(/\s+/);
    if (cells[0] === 'Destination') column = cells.indexOf('Netif');
    return { destination: cells[0], 'interface-name': cells[column] };
  });
}
