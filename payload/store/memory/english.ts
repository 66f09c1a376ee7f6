// What helps a search in English and does no harm in another language. It works on the query alone.

/** They are frequent in questions but not in what was said, so their rarity would mislead. */
const FILLERS = new Set(
  `a about after all also an and any are as at be been before being both but by can could d did do does doing during for from
   had has have he her hers him his how i if in into is it its kind kinds ll many me mention mentioned might much my of on or
   our re s said say she should some t that the their them there these they this those to type types us ve was we were what when
   where which while who whom whose why with would you your`.split(/\s+/),
);

const IRREGULAR =
  `become became|begin began begun|break broke broken|bring brought|build built|buy bought|catch caught|child children kid
  |choose chose chosen|come came|draw drew drawn|drink drank drunk|drive drove driven|eat ate eaten|fall fell fallen|feed fed|feel felt
  |find found|fly flew flown|forget forgot forgotten|get got gotten|give gave given|go went gone goes going|grow grew grown|hear heard
  |hide hid hidden|hold held|keep kept|know knew known|leave left|lend lent|lose lost|make made|meet met|pay paid|ride rode ridden|run ran
  |see saw seen|sell sold|send sent|sing sang sung|sleep slept|speak spoke spoken|spend spent|steal stole stolen|swim swam|take took taken
  |teach taught|tell told|think thought|wear wore worn|win won|write wrote written`
    .split('|')
    .map((forms) => forms.trim().split(' '));

export function isFiller(word: string): boolean {
  return FILLERS.has(word);
}

/** The word's other inflections, among some that do not exist. */
export function inflect(word: string): string[] {
  if (!/^[a-z]{2,}$/.test(word)) return [];
  const stem = /^(.*[aeiouy].*?)(?:ing|(?<!e)ed)$/.exec(word)?.[1];
  const bases = stem
    ? [stem, `${stem}e`, stem.replace(/(.)\1$/, '$1'), stem.replace(/i$/, 'y')]
    : [word, word.replace(/ies$/, 'y'), word.replace(/(?<=[sxh])es$|(?<!s)s$/, '')];
  const known = IRREGULAR.filter((forms) => forms.some((form) => form === word || bases.includes(form)));
  const regular = [...bases, ...known.map(([base]) => base as string)]
    .filter((base) => base.length > 2)
    .flatMap((base) => {
      const bare = base.replace(/e$/, '');
      const doubled = /[^aeiou][aeiou][bdglmnprt]$/.test(base) ? base + base.at(-1) : bare;
      const plural = base.replace(/([^aeiou])y$/, '$1ie').replace(/[sxh]$/, '$&e');
      return [base, `${base}s`, `${plural}s`, `${plural}d`, ...[bare, doubled].flatMap((s) => [`${s}ed`, `${s}ing`])];
    });
  return [...new Set([...regular, ...known.flat()])];
}
