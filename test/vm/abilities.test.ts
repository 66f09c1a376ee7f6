import { build } from 'esbuild';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { makeDocx, makePdf } from '../stand-ins/documents.ts';
import { listen } from '../stand-ins/listen.ts';
import { HIT, startSearch } from '../stand-ins/search.ts';
import { DHCP_NETWORK, STATIC_NETWORK } from './harness/index.ts';
import { copyInstalledMachine } from './installed-machine.ts';
import { MINUTES, query, STAND_IN_PORTS } from './operator.ts';

const SITE_PORT = 7003;
const WEBHOOK_PORT = 8082;
const SPOKEN = 'Buy milk on the way home';
const SERVER = '/usr/local/share/notes-server.mjs';
const WORKSPACE = '/var/db/clawdie/workspace';
const { internet, guest, prefixLength, gateway } = STATIC_NETWORK;

let [installed, ssh, telegram, model, servers] = [];

beforeAll(async () => {
  installed = await copyInstalledMachine({ name: 'abilities' });
  ({ ssh } = installed);
  ({ telegram, model } = installed.operator);
  const speech = await listen((_, response) => response.end(JSON.stringify({ text: SPOKEN, usage: { cost: 0.001 } })));
  const openRouter = await startSearch({ passOn: (path) => (path.includes('/audio/') ? speech : model).url });
  const site = await listen((_, response) => {
    const page = '<title>Caf\xe9</title><nav>Menu bar</nav><article><p>We open at <b>nine</b> every day.</p></article>';
    response.writeHead(200, { 'content-type': 'text/html; charset=iso-8859-1' }).end(page, 'latin1');
  });
  servers = [speech, openRouter, site];
  const forwards = [
    { port: STAND_IN_PORTS.telegram, hostPort: telegram.port },
    { port: STAND_IN_PORTS.model, hostPort: openRouter.port },
    { port: SITE_PORT, hostPort: site.port },
  ];
  await installed.machine.start({ network: { shape: 'static', internet: forwards, guestPorts: [WEBHOOK_PORT] } });
  await ssh.waitUntil();
  await ssh.run(`sudo tee ${SERVER} >/dev/null && sudo chmod 644 ${SERVER}`, { input: await bundleMemoryServer() });

  // The cached machine's stand-ins are on its own network, which the worker may not reach. Here they are beyond a router.
  const notes = {
    command: 'js',
    mode: 'allow',
    args: [SERVER],
    env: { MEMORY_FILE_PATH: `${WORKSPACE}/notes.jsonl` },
    timeoutSeconds: 600,
  };
  const script = `set -e
    service dhclient onestop vtnet0 </dev/null
    ifconfig vtnet0 inet ${guest}/${prefixLength}
    route add default ${gateway}
    sed -i '' s/${DHCP_NETWORK.standIns}/${internet}/ /var/db/clawdie/agent/.env
    echo '${JSON.stringify({ tools: { exec: { applyPatch: true } }, mcp: { servers: { notes }, waitSeconds: 600 } })}' >/var/db/clawdie/agent/clawdie.json
    service clawdie_gateway restart </dev/null >/dev/null`;
  await ssh.run('sudo sh', { input: script });
  await installed.operator.chat('hello');
}, 40 * MINUTES);

afterAll(() => Promise.all([installed?.close(), ...(servers ?? []).map((server) => server.close())]));

/** One of the protocol's reference servers, as one file. */
async function bundleMemoryServer() {
  const entryPoints = ['node_modules/@modelcontextprotocol/server-memory/dist/index.js'];
  const options = { entryPoints, bundle: true, minify: true, platform: 'node', format: 'esm', write: false };
  return (await build(options)).outputFiles[0].text;
}

let turns = 0;

/** Has the model call a tool, whose arguments may depend on the prompt. Gives the request that carries the result. */
async function callTool(name, input, message = {}) {
  const done = `Finished step ${++turns}.`;
  let carrying;
  model.script(
    ({ lastText }) => ({ toolCalls: [{ name, arguments: typeof input === 'function' ? input(lastText) : input }] }),
    (request) => {
      carrying = request;
      return done;
    },
  );
  telegram.say(message.document ? undefined : `Use ${name}`, message);
  await telegram.waitForText(done, 10 * MINUTES);
  return { ...carrying, result: carrying.messages.findLast(({ role }) => role === 'tool').content };
}

function readSent(file_name, bytes) {
  const document = { ...telegram.addFile(bytes), file_name, mime_type: 'application/octet-stream' };
  return callTool('read', (prompt) => ({ path: /media\/[\w.-]+\w/.exec(prompt)[0] }), { document });
}

test('it searches with the OpenRouter key, and the budget counts it', async () => {
  expect((await callTool('web_search', { query: 'tides' })).result).toContain(`${HIT.url}\n${HIT.content}`);
  expect(await query(ssh, 'SELECT count(*) FROM model_usage WHERE cost_usd = 0.0075')).toBe('1');
});

test('it fetches a page', async () => {
  const { result } = await callTool('web_fetch', { url: `http://${internet}:${SITE_PORT}/` });
  expect(result).toMatch(/untrusted.*# Café\n\nWe open at \*\*nine\*\* every day\.\n/s);
});

test('it hears a voice note', async () => {
  telegram.say(undefined, { voice: { ...telegram.addFile(Buffer.from('OggS')), duration: 2, mime_type: 'audio/ogg' } });
  await telegram.waitForText(new RegExp(`You said: .*${SPOKEN}`, 's'), 10 * MINUTES);
});

test('it reads a PDF, and sees its scanned page', async () => {
  const { result, messages } = await readSent('lease.pdf', makePdf(['The rent is 700', { strips: [0, 255] }]));
  expect(result).toContain('The rent is 700');
  expect(JSON.stringify(messages)).toContain('data:image/jpeg;base64,');
});

test('it reads a Word file', async () => {
  const docx = makeDocx({ heading: 'Lease', text: 'Žiga pays.', rows: [['May', '700']] });
  expect((await readSent('lease.docx', docx)).result).toContain('# Lease\n\nŽiga pays.');
});

test('it calls an MCP server, which runs as the worker', async () => {
  const entities = [{ name: 'boat', entityType: 'thing', observations: ['is red'] }];
  expect((await callTool('mcp_notes_create_entities', { entities })).result).toContain('is red');
  expect(await ssh.run(`sudo stat -f %Su ${WORKSPACE}/notes.jsonl`)).toBe('clawdie-worker');
});

test('the worker runs JavaScript with js', async () => {
  const { result } = await callTool('exec', { command: 'js -e "console.log(6 * 7)"' });
  expect(result).toBe('42\n');
});

test.for([
  ['curl', `curl -sS http://${internet}:${SITE_PORT}/ | grep -ao nine`, 'nine\n'],
  ['jq', `echo '{"rent":[700,50]}' | jq '.rent | add'`, '750\n'],
  [
    'git',
    'git init -q diary && cd diary && date >day && git add day && git commit -qm First && git clone -q . ../copy && git -C ../copy log --format=%s',
    'First\n',
  ],
  [
    'python3',
    `python3 -c 'import ssl, urllib.request as web; print(web.urlopen("http://${internet}:${SITE_PORT}/").read().decode("latin1")[7:11], ssl.create_default_context().verify_mode.name)'`,
    'Café CERT_REQUIRED\n',
  ],
])('the worker runs %s, and the model is told that it may', async ([program, command, printed], { skip }) => {
  skip((await ssh.attempt(`test -x /usr/local/bin/${program}`)).failed, `CLAWDIE_PACKAGES has no ${program}`);
  const { result, messages } = await callTool('exec', { command });
  expect(result).toBe(printed);
  expect(JSON.stringify(messages[0])).toMatch(new RegExp(`exec has: [^.]*${program}`));
});

test('a patch replaces a file, and keeps the mode of one that it moves', async () => {
  await callTool('exec', { command: 'echo old >a; chmod 750 a; ln -s a link' });
  await callTool('edit', { path: 'link', oldText: 'old', newText: 'edited' });
  const input = '*** Begin Patch\n*** Update File: a\n*** Move to: b\n*** Add File: a\n+new\n*** End Patch';
  expect((await callTool('apply_patch', { input })).result).toBe('Wrote b\nWrote a');
  const look = `cd ${WORKSPACE}; cat link b; stat -f %Lp b; ls -A | grep -c clawdie- || true`;
  expect(await ssh.run('sudo sh', { input: look })).toBe('new\nedited\n750\n0');
});

test('a command in the background runs as the worker, and /stop ends it', async () => {
  const { result } = await callTool('exec', { command: 'sleep 3131', background: true });
  await ssh.waitUntil(`sudo pgrep -U clawdie-worker -fx 'sleep 3131'`);
  telegram.say(`/stop ${/job (\d+)/.exec(result)[1]}`);
  await telegram.waitForText('is stopped', 10 * MINUTES);
  await ssh.waitUntil(`! sudo pgrep -fx 'sleep 3131'`);
});

test('the home network reaches a webhook, and the worker does not', async () => {
  telegram.say('/webhook add doorbell Say: Someone is at the door');
  const [path] = /\/hook\/\w+/.exec((await telegram.waitForText('/hook/', 10 * MINUTES)).text);
  expect((await fetch(`http://127.0.0.1:${installed.machine.findPort(WEBHOOK_PORT)}${path}`)).status).toBe(202);
  await telegram.waitForText(/^Someone is at the door/, 10 * MINUTES);
  const command = `nc -zw5 ${guest} ${WEBHOOK_PORT} || echo closed`;
  expect((await callTool('exec', { command })).result).toBe('closed\n');
});

test('it recalls an earlier session', async () => {
  telegram.say('/new');
  await telegram.waitForText('new session', 10 * MINUTES);
  expect((await callTool('memory_search', { query: 'door' })).result).toContain('remember the blue door');
});
