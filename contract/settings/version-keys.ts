import { RELEASE } from '../release.ts';
import { defineSection } from './key-spec.ts';
import { buildLabel, schemaVersion } from './values/simple.ts';

/** The newest format of each file that this release reads. */
export const SCHEMA_VERSIONS = { setup: 1, system: 1 } as const;

export const VERSION_KEYS = {
  ...defineSection('setup.txt', 'Versions', {
    SETUP_SCHEMA_VERSION: {
      about: 'The format of setup.txt.',
      schema: schemaVersion(SCHEMA_VERSIONS.setup),
      default: String(SCHEMA_VERSIONS.setup),
      prefilled: true,
    },
    ISO_RELEASE: {
      about: 'The release that this file came with. The stick installs its own release, whatever this says.',
      schema: buildLabel,
      default: RELEASE,
      whenBlank: "the stick's release",
      prefilled: true,
      informative: true,
    },
    ISO_GIT_COMMIT: {
      about: 'The commit that this file came with.',
      schema: buildLabel,
      prefilled: true,
      informative: true,
    },
  }),
  ...defineSection('system.env', 'Versions', {
    SYSTEM_SCHEMA_VERSION: {
      about: 'The format of system.env.',
      schema: schemaVersion(SCHEMA_VERSIONS.system),
      default: String(SCHEMA_VERSIONS.system),
      prefilled: true,
    },
  }),
};
