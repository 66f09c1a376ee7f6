import type { CommandModule } from 'yargs';

export const taskCommand: CommandModule<object, { words: string[] }> = {
  command: 'task [words..]',
  describe: 'Schedule, list or cancel a task, in the words of /task',
  builder: (yargs) => yargs.positional('words', { type: 'string', array: true, default: ['list'] }),
  async handler({ words }) {
    const { withServices } = await import('../gateway/with-services.ts');
    const { runTaskWords } = await import('./task-actions.ts');
    console.log(await withServices((services) => runTaskWords(words.join(' '), { services }, 'clawdie task')));
  },
};
