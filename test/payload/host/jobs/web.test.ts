import { brotliCompressSync, gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { afterAll, describe, expect, test } from 'vitest';
import { download } from '../../../../payload/host/jobs/web/download.ts';
import { isListed, isPublic } from '../../../../payload/host/jobs/web/guard-address.ts';
import { readUrl } from '../../../../payload/host/jobs/web/read-url.ts';
import { makePdf } from '../../../stand-ins/documents.ts';
import { listen } from '../../../stand-ins/listen.ts';

describe('addresses, judged without connecting', () => {
  const ownNetworks = ['93.184.215.9/28', '2a01:4f8:1:2::5/64'];

  test('what is private, local or reserved is not public, however it is spelled', () => {
    const addresses = `0.0.0.0 10.1.2.3 100.100.100.100 127.77.0.2 169.254.169.254 172.31.0.1 192.168.1.1 192.0.0.1
      198.18.0.1 224.0.0.251 255.255.255.255 93.184.215.1 :: ::1 ::ffff:10.0.0.1 ::ffff:7f00:1 ::7f00:1 64:ff9b::a00:1
      2002:a00:1:: 2001::1 fd00::1 fe80::1%eth0 fec0::1 ff02::1 2a01:4f8:1:2::1 nonsense`;
    expect(addresses.split(/\s+/).filter((address) => isPublic(address, ownNetworks))).toEqual([]);
  });

  test('the internet is', () => {
    const addresses = [
      '1.1.1.1',
      '172.32.0.1',
      '93.184.215.17',
      '::ffff:8.8.8.8',
      '64:ff9b::808:808',
      '2a01:4f8:1:3::1',
    ];
    expect(addresses.filter((address) => !isPublic(address, ownNetworks))).toEqual([]);
  });

  test.each([
    ['NAS.local', true],
    ['nas.local:8080', true],
    ['192.168.1.7', true],
    ['192.168.1.0/24', true],
    ['nas.local:80', false],
    ['192.168.1.70', false],
    ['192.168.2.0/24', false],
    ['fd00::/8', false],
    ['local', false],
  ])('the entry %s allows a private server: %s', (entry, allowed) => {
    expect(isListed({ name: 'nas.local', address: '192.168.1.7', port: 8080 }, [entry])).toBe(allowed);
  });
});

let hiddenVisits = 0;
const hidden = await listen((_, response) => response.end(`visit ${++hiddenVisits}`));
let respond;
const site = await listen((request, response) => respond(response, request));
afterAll(() => Promise.all([site.close(), hidden.close()]));

const rules = { url: site.url, allowPrivate: [`127.0.0.1:${site.port}`], maxBytes: 2 ** 20, timeoutMs: 60_000 };
const serve = (body, headers = {}, status = 200) => {
  respond = (response) => response.writeHead(status, headers).end(body);
};

describe('a download', () => {
  test('reaches a private server neither by its address, nor by a name, nor by a redirect', async () => {
    for (const host of ['127.0.0.1', 'localhost', '2130706433', '0x7f.1', '[::ffff:127.0.0.1]']) {
      const url = `http://${host}:${hidden.port}/`;
      await expect(download({ ...rules, url }), url).rejects.toThrow(/refused.*tools\.web\.allowPrivate/);
      serve('', { location: url }, 302);
      await expect(download(rules), url).rejects.toThrow('refused');
    }
    serve('', { location: 'file:///etc/passwd' }, 301);
    await expect(download(rules)).rejects.toThrow('starts with http');
    expect(hiddenVisits).toBe(0);
  });

  test('follows redirects, sends the name that it was given, and unpacks', async () => {
    respond = (response, { url, headers }) =>
      url === '/'
        ? response.writeHead(307, { location: '/files/%C5%BEaba.txt' }).end()
        : response.writeHead(200, { 'content-encoding': 'br' }).end(brotliCompressSync(headers.host));
    const { bytes, name } = await download({ ...rules, url: `http://localhost:${site.port}` });
    expect([String(bytes), name]).toEqual([`localhost:${site.port}`, 'žaba.txt']);
  });

  test('says why it failed', async () => {
    serve('', {}, 404);
    await expect(download(rules)).rejects.toThrow('answered 404 Not Found');
    serve('', { location: '/' }, 302);
    await expect(download(rules)).rejects.toThrow('more than 10 times');
    serve(gzipSync(Buffer.alloc(2 ** 21)), { 'content-encoding': 'gzip' });
    await expect(download(rules)).rejects.toThrow('limit of 1 MB');
    respond = (response) => response.writeHead(200, { 'content-length': 99 }).write('half', () => response.destroy());
    await expect(download(rules)).rejects.toThrow('broke off');
    respond = (response) => response.write('and never the rest');
    await expect(download({ ...rules, timeoutMs: 200 })).rejects.toThrow('did not finish answering in 0.2 s');
  });
});

describe('a page', () => {
  test('becomes Markdown, without its menus and scripts', async () => {
    const story = '<p>The harbour stays open all winter, and the boats leave on the morning tide.</p>'.repeat(3);
    const table = '<table><tr><th>Day</th><th>Time</th></tr><tr><td>Monday</td><td>14:05</td></tr></table>';
    const article = `<article>${story}<h2>Times</h2>${table}<p>See <a href="/map">the map</a> for the piers.</p></article>`;
    const body = `<nav><a href="/">Home menu</a></nav>${article}<script>track()</script><div class="cookie-banner">Cookie notice</div>`;
    serve(`<html><head><title>Harbour</title></head><body>${body}</body></html>`, { 'content-type': 'text/html' });
    const { text } = await readUrl(rules);
    for (const part of ['# Harbour', '## Times', '| Monday | 14:05 |', `[the map](${site.url}/map)`])
      expect(text).toContain(part);
    expect(text).not.toMatch(/Home menu|track|Cookie/);
  });

  test('keeps what is folded and what is in the footer, says what it leaves out, and can be had whole', async () => {
    const folded = [
      '<details><summary>Do you deliver?</summary>On Fridays.</details>',
      '<button aria-controls="returns">Returns?</button><div id="returns" hidden>Within a month.</div>',
      '<div role="tabpanel" style="display: none">It weighs 1 kg.</div>',
    ];
    const footer = '<footer><p>Open 9 to 17</p><a href="tel:+4930123">Call us</a></footer>';
    const page = `<nav><a href="/">All kettles</a></nav><main>${folded.join('')}<p hidden>Sold out</p></main>${footer}`;
    serve(page, { 'content-type': 'text/html' });
    const { text } = await readUrl(rules);
    expect(text).toMatch(/^\[Menus.*whole=true.*On Fridays.*Within a month.*1 kg.*Open 9 to 17.*\+4930123/s);
    expect(text).not.toMatch(/All kettles|Sold out/);
    expect((await readUrl({ ...rules, whole: true })).text).toMatch(/^(?!.*left out).*Sold out.*All kettles/s);
  });

  test.each([
    ['Žiga šteje', 'windows-1250', 'text/html; charset=windows-1250', '<meta charset=utf-8>'],
    ['日本語の文', 'shift_jis', 'text/html', '<meta http-equiv="Content-Type" content="text/html; charset=Shift_JIS">'],
    ['“5 €”', 'windows-1252', 'text/html; charset=ISO-8859-1', ''],
    ['Привет', 'utf-16', 'text/html; charset=utf-8', ''],
  ])('%s is read from %s', async (words, encoding, type, meta) => {
    serve(iconv.encode(`<!doctype html>${meta}<title>T</title><p>${words}`, encoding), { 'content-type': type });
    expect((await readUrl(rules)).text).toBe(`# T\n\n${words}`);
  });

  test('may be JSON, or a PDF under a wrong label', async () => {
    serve('{"id": 12345678901234567890}', { 'content-type': 'application/json' });
    expect((await readUrl(rules)).text).toBe('{"id": 12345678901234567890}');
    serve(makePdf(['A timetable']), { 'content-type': 'text/html' });
    expect((await readUrl(rules)).text).toBe('[Page 1 of 1]\nA timetable');
  });
});
