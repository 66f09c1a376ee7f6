/** One page of docs/, with the README's words for what it covers. */
export interface Page {
  name: string;
  about: string;
  text: string;
}

interface Section {
  page: Page;
  heading: string;
  text: string;
}

const MOST_CHARS = 7000;
const LONGEST_SECTION = 2500;
/** Those of a question, which a manual seldom uses, so that they would count as rare. */
const FILLERS = new Set(
  'a an am can could do does how i me my of please the to up use what where why you your'.split(' '),
);
/** People ask by name for those whom the manual only calls people. */
const RELATIVES =
  /\b(wife|husband|partner|spouse|son|daughter|child(ren)?|kids?|mother|father|parents?|family|friends?)\b/gi;

/** The sections that fit best, or without a query the start of the page. The list of pages follows, for a second try. */
export function searchManual(pages: Page[], { query = '', page }: { query?: string; page?: string }): string {
  const named = pages.filter(({ name }) => name === page?.replace(/^.*\/|\.md\b.*$/g, '').toLowerCase());
  const sections = (named.length > 0 ? named : pages).flatMap(splitSections);
  const ranked = rank(sections, query);
  const shown: string[] = [];
  let room = MOST_CHARS;
  for (const section of ranked.length > 0 || named.length === 0 ? ranked : sections) {
    room -= section.text.length;
    if (room < 0 && shown.length > 0) break;
    shown.push(`[${section.page.name}: ${section.heading}]\n${section.text}`);
  }
  const headings = named.length > 0 ? [...new Set(sections.map(({ heading }) => heading))] : [];
  return [
    ...(shown.length > 0 ? shown : ['Nothing matches. Try other words, or a page.']),
    ...(headings.length > 0 ? [`This page has: ${headings.join('; ')}`] : []),
    `Pages:\n${listPages(pages)}`,
  ].join('\n\n');
}

function listPages(pages: Page[]): string {
  const namesOf = (topic: string) => pages.filter(({ about }) => about === topic).map(({ name }) => name);
  return [...new Set(pages.map(({ about }) => about))]
    .map((topic) => `${namesOf(topic).join(', ')}: ${topic}`)
    .join('\n');
}

/** A long one, such as a table, is cut between lines. */
function splitSections(page: Page): Section[] {
  const sections: Section[] = [];
  let isCode = false;
  for (const line of page.text.replace(/!?\[([^\]]*)\]\((?!http)[^)]*\)/g, '$1').split('\n')) {
    if (line.trimStart().startsWith('```')) isCode = !isCode;
    const heading = isCode ? undefined : /^#+ (.*)/.exec(line)?.[1];
    const last = sections.at(-1);
    if (heading) sections.push({ page, heading, text: '' });
    else if (last && last.text.length > LONGEST_SECTION && !isCode) sections.push({ ...last, text: `${line}\n` });
    else if (last) last.text += `${line}\n`;
  }
  return sections.map((section) => ({ ...section, text: section.text.trim() })).filter(({ text }) => text);
}

/** BM25, in which the heading and the page's subject count several times. */
function rank(sections: Section[], query: string): Section[] {
  const wanted = [...new Set(toStems(query.replace(RELATIVES, 'people household let someone in')))];
  const stems = sections.map(({ page, heading, text }) =>
    toStems(`${heading} ${page.name} ${page.about} `.repeat(3) + text),
  );
  const usualLength = stems.reduce((sum, { length }) => sum + length, 0) / stems.length;
  const rarities = wanted.map((word) =>
    Math.log(1 + stems.length / (0.5 + stems.filter((own) => own.includes(word)).length)),
  );
  const score = (own: string[]) =>
    wanted.reduce((sum, word, index) => {
      const count = own.filter((stem) => stem === word).length;
      return sum + ((rarities[index] ?? 0) * count) / (count + 0.6 + (0.6 * own.length) / usualLength);
    }, 0);
  return sections
    .map((section, index) => ({ section, fit: score(stems[index] ?? []) }))
    .filter(({ fit }) => fit > 0)
    .sort((a, b) => b.fit - a.fit)
    .map(({ section }) => section);
}

/** The manual is in English. */
function toStems(text: string): string[] {
  const words =
    text
      .toLowerCase()
      .replace(/\bback(s|ing|ed)? (\w+ )?up\b/g, 'backup')
      .match(/[a-z\d]+/g) ?? [];
  return words.filter((word) => !FILLERS.has(word)).map((word) => word.replace(/(?<=.{3})(ings?|e[sd]?|(?<!s)s)$/, ''));
}
