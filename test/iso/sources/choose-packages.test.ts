import { expect, test } from 'vitest';
import { choosePackages } from '../../../iso/sources/choose-packages.ts';

function choose(rows, needs = {}) {
  const all = { pkg: {}, sudo: {}, ...rows };
  const describe = (name) => ({ name, version: '1', deps: {}, ...all[name] });
  return choosePackages({ place: 'here', names: Object.keys(all), describe }, { abi: 'FreeBSD:15:amd64', ...needs });
}

const servers = (...majors) => Object.fromEntries(majors.map((major) => [`postgresql${major}-server`, {}]));

test('takes the pinned PostgreSQL, else the newest, unless told', () => {
  expect(choose(servers(17, 18, 19)).postgres).toBe('18');
  expect(choose(servers(9, 17, 16)).postgres).toBe('17');
  expect(choose(servers(17, 18), { postgres: '17' }).postgres).toBe('17');
});

test('follows dependencies, also in a circle', () => {
  const { packages } = choose({ ...servers(18), sudo: { deps: { a: {} } }, a: { deps: { sudo: {} } }, unused: {} });
  expect(packages.map(({ name }) => name)).toEqual(['a', 'pkg', 'postgresql18-server', 'sudo']);
});

test('names all that is missing at once', () => {
  expect(() => choose({}, { node: true, tailscale: true })).toThrow('postgresql18-server, node, npm, tailscale.');
});

test('refuses a package for another system', () => {
  expect(choose({ ...servers(18), sudo: { abi: 'FreeBSD:15:*' } }).packages).toHaveLength(3);
  expect(() => choose({ ...servers(18), sudo: { abi: 'FreeBSD:14:amd64' } })).toThrow(/sudo is built for FreeBSD:14/);
});
