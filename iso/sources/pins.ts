/** The hashes are those in the ports tree's misc/freebsd-release-manifests. */
export const FREEBSD = {
  release: '15.1',
  /** It has a folder for each release. */
  mirror: 'https://download.freebsd.org/releases/amd64/amd64',
  hashes: {
    'base.txz': '3768988b151c20f965679062b065c63a977d6bbb9f47fd83695ec2c40790c18f',
    'kernel.txz': '49fea8ee25d0b1c523a02309efe4711d44a21ed0b36fb4191936a27a09324313',
  },
};

export const PACKAGES = {
  // biome-ignore lint/suspicious/noTemplateCurlyInString: this is pkg's own placeholder
  mirror: 'https://pkg.FreeBSD.org/${ABI}/quarterly',
  /** Of the key that signs FreeBSD's packages, as in its base system's /usr/share/keys/pkg/trusted. */
  fingerprint: 'b0170035af3acc5f3f3ae1859dc717101b4e6c1d0a794ad554928ca0cbb2f438',
  /** Taken where the repository has them. Otherwise the newest major version is. */
  postgres: '18',
  node: '24',
};

/** Taken where the source has them, each by the first of its names that it has. */
export const EXTRAS = [
  { names: ['restic'], loss: "backups and restoring won't work" },
  { names: ['curl'], loss: "the assistant's commands can't use curl" },
  // git-lite does without Perl.
  { names: ['git-lite', 'git', 'git-tiny'], loss: "the assistant's commands can't use git" },
  { names: ['jq'], loss: "the assistant's commands can't use jq" },
  { names: ['python3'], loss: "the assistant's commands can't use Python" },
];

/** From the repository of kernel modules, where the source has it. */
export const DRIVER = {
  name: 'realtek-rge-kmod',
  module: 'if_rge',
  loss: "Realtek's 2.5 and 5 Gbit network cards (RTL8125, RTL8126) won't work",
};

export const BUN = {
  name: '@oven/bun-freebsd-x64',
  version: '1.5.0',
  integrity: 'sha512-DsjsiTu4jz3x/34+p95PE/KvK9+QA92aCna0ojzSzhFAudkFT1gGkUyAiL/WuZqLwOnT/CEZq3YHd18w01g0Mw==',
};
