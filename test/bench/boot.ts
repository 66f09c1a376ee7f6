import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import setUp from '../vm/harness/global-setup.ts';
import { buildEarlierImage, buildImage } from '../vm/harness/index.ts';
import { copyInstalledMachine } from '../vm/installed-machine.ts';
import { compare, percentile, takeTurns, time } from './measure.ts';

const DAEMON = /^\s*(\d+) \S*runtime \S*clawdie\.js (?:gateway|hostd|serve-sites)$/gm;
const SETTLE_MS = 15_000;
const ROUNDS = 3;

/** An installed machine of this release against one of the release in CLAWDIE_EARLIER_BUNDLE. They take turns, and medians count. */
export async function measureBoot() {
  const tearDown = await setUp();
  try {
    const [ours, earlier] = [await buildImage(), await buildEarlierImage(process.env.CLAWDIE_EARLIER_BUNDLE)];
    const boots = await takeTurns(
      ROUNDS,
      () => boot(ours),
      () => boot(earlier),
    );
    const medians = (field) =>
      boots.map((list) =>
        percentile(
          list.map((one) => one[field]),
          0.5,
        ),
      );
    return [
      compare('mounting root to first poll, against the earlier release', 0.6, ...medians('seconds'), 's'),
      compare('memory of the three daemons, against the earlier release', 0.7, ...medians('mb'), 'MB'),
    ];
  } finally {
    await tearDown();
  }
}

/** The memory is read after one conversation, since the gateway loads the agent only then. */
async function boot(image) {
  const { machine, operator, ssh, close } = await copyInstalledMachine({ name: 'bench', image, cpus: 2 });
  try {
    await (await machine.start()).waitFor(/Trying to mount root/);
    const ms = await time(() => once(operator.telegram.events, 'getUpdates'));
    await operator.chat('hello');
    await sleep(SETTLE_MS);
    const processes = await ssh.waitUntil('sudo ps -axww -o rss= -o command=');
    const sizes = [...processes.matchAll(DAEMON)].map(([, kilobytes]) => kilobytes / 1024);
    if (sizes.length !== 3) throw new Error(`The three daemons are not all running:\n${processes}`);
    return { seconds: ms / 1000, mb: sizes[0] + sizes[1] + sizes[2] };
  } finally {
    await close();
  }
}
