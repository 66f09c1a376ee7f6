export { createDisk, hashDisk, zeroBytes } from './disk.ts';
export { createWorkFolder } from './environment.ts';
export { buildImage, runClawdieIso } from './image.ts';
export { createMachine, type Machine } from './machine.ts';
export { DHCP_NETWORK, type NetworkShape, STATIC_NETWORK } from './network.ts';
export type { SerialConsole } from './serial-console.ts';
export { generateSshKey, type Ssh, type SshKey } from './ssh.ts';
export { flashStick, type Stick } from './stick.ts';
