import type { CommandModule } from 'yargs';
import type { BootFlags } from './boot/prepare-machine.ts';
import type { BuildFlags } from './build/options.ts';
import type { ConfigureFlags } from './configure/configure-image.ts';

const text = (describe: string) => ({ type: 'string', requiresArg: true, describe }) as const;

export const buildCommand: CommandModule<object, BuildFlags & { json?: boolean }> = {
  command: 'build',
  describe: 'Build a stick image or an ISO',
  builder: {
    output: text('The image to write [default: clawdie.img or clawdie.iso]'),
    format: { choices: ['img', 'iso'], describe: 'img for a USB stick (the default), iso for a CD drive' },
    setup: text('A setup.txt to check and build in. The image then holds its secrets'),
    'system-env': text('A system.env to check and build in'),
    overlay: text('A folder of files to lay on the installed host, last'),
    runtime: { choices: ['bun', 'node'], describe: 'What runs the bundles [default: bun]' },
    tailscale: { type: 'boolean', describe: 'Include Tailscale' },
    package: { ...text('Include this package too. Give the flag once for each'), array: true },
    postgres: text("PostgreSQL's major version"),
    release: text('Stamp the image with this release, as vX.Y.Z'),
    compress: { type: 'boolean', describe: 'Also write the image compressed, as FILE.xz' },
    'sign-key': text('An SSH key that signs the image. Machines that it installs then trust this key'),
    'update-url': text('The address of the newest image, for machines whose UPDATE_URL is blank'),
    freebsd: text('The FreeBSD release, such as 15.2. The default is 15.1'),
    sets: { ...text('A folder with base.txz, kernel.txz and MANIFEST, in place of a download'), conflicts: 'mirror' },
    mirror: text('The address of a folder with base.txz and kernel.txz'),
    'sets-manifest': text('A MANIFEST whose hashes replace the pinned ones'),
    packages: { ...text('A folder of *.pkg files, in place of a download'), conflicts: ['pkg-mirror', 'pkg-key'] },
    'pkg-mirror': text('The address of a pkg repository'),
    'pkg-key': text("The public key that signs it, in place of FreeBSD's"),
    bun: text("Bun's npm tarball, or its FreeBSD executable, in place of a download"),
    'save-inputs': text('A new folder for copies of the sets and packages, to build from again'),
    cache: text('Where downloads and repacked sets are kept [default: ~/.cache/clawdie]'),
  },
  handler: async (flags) => (await import('./build/build-image.ts')).runBuild(flags),
};

export const configureCommand: CommandModule<object, ConfigureFlags> = {
  command: 'configure <image>',
  describe: 'Check a setup.txt and put it into a stick image',
  builder: (yargs) =>
    yargs
      .positional('image', { type: 'string', demandOption: true, describe: 'The .img to change' })
      .option('setup', { type: 'string', requiresArg: true, demandOption: true, describe: 'Your setup.txt' })
      .option('system-env', { type: 'string', requiresArg: true, describe: 'Your system.env' }),
  handler: async (flags) => (await import('./configure/configure-image.ts')).runConfigure(flags),
};

export const verifyCommand: CommandModule<object, { image: string; json?: boolean }> = {
  command: 'verify <image>',
  describe: "Check an image's partitions, boot files and hashes",
  builder: (yargs) =>
    yargs.positional('image', { type: 'string', demandOption: true, describe: 'An .img, an .iso or a flashed stick' }),
  handler: async (flags) => (await import('./verify/verify-image.ts')).runVerify(flags),
};

export const bootCommand: CommandModule<object, BootFlags> = {
  command: 'boot <image>',
  describe: 'Try an image in QEMU, with its console on this terminal',
  builder: {
    disks: { type: 'number', requiresArg: true, default: 1, describe: 'How many blank disks the machine has' },
    'disk-size': { type: 'number', requiresArg: true, default: 32, describe: 'The size of each, in GiB' },
    memory: { type: 'number', requiresArg: true, default: 2048, describe: 'Its memory, in MiB' },
    bios: { type: 'boolean', describe: 'Boot by BIOS, not UEFI' },
    online: { type: 'boolean', describe: "Let it reach the internet. It then takes your bot's messages" },
    dir: { type: 'string', requiresArg: true, describe: 'Keep the disks in this folder, and reuse those there' },
    'ssh-port': { type: 'number', requiresArg: true, describe: 'Forward this port of 127.0.0.1 to its SSH' },
    accelerator: { choices: ['kvm', 'hvf', 'tcg'], describe: 'tcg is emulation [default: the first that works]' },
    'dry-run': { type: 'boolean', describe: "Print QEMU's command line, and don't start it", implies: 'dir' },
    image: { type: 'string', hidden: true },
  },
  handler: async (flags) => (await import('./boot/run.ts')).runBoot(flags),
};
