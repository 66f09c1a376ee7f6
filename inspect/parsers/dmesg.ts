import type { Attachment } from './camcontrol.ts';

export interface BootMessages {
  attachments: Map<string, Attachment>;
  bootVideoDevice: string | undefined;
}

export function parseDmesg(text: string): BootMessages {
  // The buffer can outlive a warm restart, after which names mean other devices.
  const boot = text.slice(Math.max(0, text.lastIndexOf('---<<BOOT>>---')));
  const lines = [...boot.matchAll(/^(?:\[[\d.]+\] )?([a-z]+\d+) at (\S+) bus \d+ (scbus\d+) /gm)];
  return {
    attachments: new Map(lines.map(([, name = '', controller, bus = '']) => [name, { bus, controller }])),
    bootVideoDevice: /(vgapci\d+): Boot video device/.exec(boot)?.[1],
  };
}
