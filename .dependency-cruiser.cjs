// The import rules. In each list, a part may import only from the parts before it. Type imports count.
const LAYERS = {
  inspect: ['parsers', 'probing', 'facts', 'suggestions', 'report'],
  installer: [
    'machine',
    'state',
    'summary',
    'settings',
    'storage',
    'network',
    'system',
    'backup',
    'decide',
    'stick',
    'trial',
    'operations',
    'maintenance',
    'rehearsal',
    'commands',
    'setup-page',
  ],
  iso: ['base', 'tree', 'formats', 'sources', 'build', 'configure', 'verify', 'boot'],
  payload: [
    'base',
    'whatsapp',
    'config',
    'people',
    'store',
    'ports',
    'host',
    'agent',
    'chat',
    'reporting',
    'features',
    'gateway',
    'commands',
  ],
};

const MAY_IMPORT = {
  contract: [],
  inspect: ['contract'],
  installer: ['contract', 'inspect'],
  iso: ['contract'],
  payload: ['contract', 'inspect'],
};

const anyOf = (names) => `(${names.join('|')})`;

const topLevelRules = Object.entries(MAY_IMPORT).map(([folder, allowed]) => ({
  name: `${folder}-imports`,
  from: { path: `^${folder}/` },
  to: { path: `^${anyOf([...Object.keys(MAY_IMPORT), 'test'])}/`, pathNot: `^${anyOf([folder, ...allowed])}/` },
}));

const layerRules = Object.entries(LAYERS).flatMap(([folder, layers]) => [
  ...layers.map((layer, index) => ({
    name: `${folder}-layers`,
    from: { path: `^${folder}/${layer}/` },
    to: { path: `^${folder}/[^/]+/`, pathNot: `^${folder}/${anyOf(layers.slice(0, index + 1))}/` },
  })),
  {
    name: `${folder}-unlisted-folder`,
    from: {},
    to: { path: `^${folder}/[^/]+/`, pathNot: `^${folder}/${anyOf(layers)}/` },
  },
]);

const otherRules = [
  { name: 'no-cycles', from: {}, to: { circular: true } },
  {
    name: 'features-stand-alone',
    from: { path: '^payload/features/([^/]+)/' },
    to: { path: '^payload/features/', pathNot: '^payload/features/$1/' },
  },
];

module.exports = {
  forbidden: [...topLevelRules, ...layerRules, ...otherRules].map((rule) => ({ ...rule, severity: 'error' })),
  // TypeScript 7 has no parser to lend.
  options: { parser: 'swc', includeOnly: `^${anyOf([...Object.keys(MAY_IMPORT), 'test'])}/` },
};
