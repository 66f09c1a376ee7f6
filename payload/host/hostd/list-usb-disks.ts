import { backupTarget, parseBackupTarget } from '../../../contract/settings/values/backup.ts';
import { isBeingFormatted, listDataDevices, listVolumes, readDiskTrees } from '../../../inspect/parsers/disk-tree.ts';
import { fstypCommand } from '../../../inspect/probing/probes.ts';
import type { UsbDisk } from './requests.ts';
import { mustRunOnHost, runOnHost } from './run-on-host.ts';

/** Those that could take the backups: no Clawdie stick, and no disk that is in use. It only reads. */
export async function listUsbDisks(searchPath: string): Promise<UsbDisk[]> {
  const trees = readDiskTrees(await mustRunOnHost(['sysctl', '-n', 'kern.geom.confxml'], searchPath));
  const disks: UsbDisk[] = [];
  for (const tree of trees.filter((one) => listDataDevices(one).length > 0)) {
    const volumes = isBeingFormatted(tree) ? [] : listVolumes(tree);
    const label = volumes.find((volume) => volume.type === 'msdosfs' && canBeNamed(volume.label))?.label;
    const types = label ? [] : listDataDevices(tree).map((device) => runOnHost(fstypCommand(device), searchPath));
    const isFat = Boolean(label) || (await Promise.all(types)).some(({ stdout }) => stdout.trim() === 'msdosfs');
    const { config, sizeBytes } = tree.provider;
    disks.push({ model: config.descr?.replace('(null)', '') || 'A disk', sizeBytes, isFat, label });
  }
  return disks;
}

/** Whether BACKUP_TO would take it for this very disk. */
function canBeNamed(label: string): boolean {
  return (
    backupTarget.safeParse(label).data === label && parseBackupTarget(label)?.kind === 'disk' && !/#|^'/.test(label)
  );
}
