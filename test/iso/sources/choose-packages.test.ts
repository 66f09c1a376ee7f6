import { expect, test } from 'vitest';
import { choosePackages } from '../../../iso/sources/choose-packages.ts';
import { orderPackages } from '../../../iso/sources/order-packages.ts';

function choose(rows, needs = {}) {
  const all = { pkg: {}, sudo: {}, ...rows };
  const describe = (name) => ({ name, version: '1', deps: {}, ...all[name] });
  return choosePackages(
    { place: 'here', names: Object.keys(all), describe },
    { abi: 'FreeBSD:15:amd64', osversion: '1501000', ...needs },
  );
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

test('orders them as pkg add needs, and refuses a circle, which it cannot install', () => {
  const rows = {
    'postgresql18-pgvector': { deps: { 'postgresql18-server': {} } },
    'postgresql18-server': { deps: { llvm19: {}, zstd: {} } },
    zstd: {},
  };
  const { packages, automatic } = choose(rows, { added: ['postgresql18-pgvector'] });
  expect(orderPackages(packages)).toEqual(['pkg', 'zstd', 'postgresql18-server', 'postgresql18-pgvector', 'sudo']);
  expect(automatic).toEqual(['zstd']);
  const circle = choose({ ...servers(18), sudo: { deps: { a: {} } }, a: { deps: { sudo: {} } } });
  expect(() => orderPackages(circle.packages)).toThrow('a needs sudo needs a');
});

test('leaves out what only the JIT needs, unless something else wants it', () => {
  const rows = {
    'postgresql18-server': { deps: { llvm19: {}, icu: {} } },
    llvm19: { deps: { perl5: {}, icu: {} } },
    ...{ perl5: {}, icu: {}, zig: { deps: { llvm19: {} } } },
  };
  expect(namesOf(choose(rows))).toEqual(['icu', 'pkg', 'postgresql18-server', 'sudo']);
  expect(namesOf(choose(rows, { added: ['zig'] }))).toEqual(expect.arrayContaining(['llvm19', 'perl5']));
});

test('names all that is missing at once', () => {
  expect(() => choose({}, { node: true, tailscale: true })).toThrow('postgresql18-server, node, npm, tailscale.');
});

test('refuses a package for another system', () => {
  expect(choose({ ...servers(18), sudo: { abi: 'FreeBSD:15:*' } }).packages).toHaveLength(3);
  expect(() => choose({ ...servers(18), sudo: { abi: 'FreeBSD:14:amd64' } })).toThrow(/sudo is built for FreeBSD:14/);
});

const builtOn = (version) => ({ annotations: { FreeBSD_version: version } });
const namesOf = ({ packages }) => packages.map(({ name }) => name);

test('refuses a package from a newer FreeBSD, also as a dependency', () => {
  const withLibrary = (version) => choose({ ...servers(18), sudo: { deps: { lib: {} } }, lib: builtOn(version) });
  for (const version of ['1500068', '1501000']) expect(namesOf(withLibrary(version))).toContain('lib');
  expect(() => withLibrary('1502000')).toThrow(/lib is built for FreeBSD 15.2 \(1502000\).* 15.1 \(1501000\)/);
});

test('adds the packages that are asked for, and refuses one that is not there', () => {
  const rows = { ...servers(18), tmux: { deps: { libevent: {} } }, libevent: {} };
  expect(namesOf(choose(rows, { added: ['tmux'] }))).toEqual(expect.arrayContaining(['tmux', 'libevent']));
  expect(() => choose(rows, { added: ['tmuxx'] })).toThrow('lacks these packages: tmuxx.');
});

test('takes the extras that can be installed, and says what goes missing with the others', () => {
  const choice = choose({ ...servers(18), curl: {}, git: {}, jq: builtOn('1502000'), python3: { deps: { gone: {} } } });
  expect(namesOf(choice)).toEqual(['curl', 'git', 'pkg', 'postgresql18-server', 'sudo']);
  expect(choice.leftOut).toEqual([
    "With this image, backups and restoring won't work. here has no restic.",
    expect.stringMatching(/can't use jq. jq is built for FreeBSD 15.2/),
    expect.stringMatching(/can't use Python.*gone \(which python3 needs\)/),
  ]);
});

test('takes one flavour of git', () => {
  const gits = (needs) =>
    namesOf(choose({ ...servers(18), git: {}, 'git-lite': {} }, needs)).filter((name) => /git/.test(name));
  expect([gits(), gits({ added: ['git'] })]).toEqual([['git-lite'], ['git']]);
});
