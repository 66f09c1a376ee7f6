export interface Attachment {
  /** scbus8 */
  bus: string;
  /** umass-sim0, mpr0, ahcich1 */
  controller: string | undefined;
}

/** Reads `camcontrol devlist`: where each device hangs. Only `-v` names the controllers. */
export function parseDevlist(text: string): Map<string, Attachment> {
  const controllers = new Map([...text.matchAll(/^(scbus-?\d+) on (\S+) bus/gm)].map(([, bus, name]) => [bus, name]));
  const devices = [...text.matchAll(/ at (scbus-?\d+) target \S+ lun \S+ \(([^()]*)\)\s*$/gm)];
  return new Map(
    devices.flatMap(([, bus = '', names = '']) =>
      names.split(',').map((name) => [name, { bus, controller: controllers.get(bus) }] as const),
    ),
  );
}
