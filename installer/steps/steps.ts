import { checkDatabase } from '../rescue/check-database.ts';
import { diagnose, finishRescue, repair } from '../rescue/rescue.ts';
import { armTrial } from './arm-trial.ts';
import { copyPrograms, createEnvironment, installPackages, unpackSystem } from './build-environment.ts';
import { compareReleases } from './compare-releases.ts';
import { configureHost, saveSettings } from './configure.ts';
import { createPool, partitionDisks } from './create-pool.ts';
import { createDatabase, finishInstall, makeBootable } from './finish-install.ts';
import { createDatasets, openPool, snapshotBeforeUpgrade } from './open-pool.ts';
import type { Step } from './step.ts';

export const STEPS = {
  'partition-disks': partitionDisks,
  'create-pool': createPool,
  'open-pool': openPool,
  'create-datasets': createDatasets,
  'save-settings': saveSettings,
  'snapshot-data': snapshotBeforeUpgrade,
  'create-environment': createEnvironment,
  'unpack-system': unpackSystem,
  'copy-programs': copyPrograms,
  'install-packages': installPackages,
  'configure-host': configureHost,
  'compare-releases': compareReleases,
  'create-database': createDatabase,
  'make-bootable': makeBootable,
  'finish-install': finishInstall,
  'arm-trial': armTrial,
  diagnose,
  repair,
  'check-database': checkDatabase,
  'finish-rescue': finishRescue,
} satisfies Record<string, Step>;

export type StepId = keyof typeof STEPS;
