/** The pages that the README's tables of the manual link to, each with the other cell of its row. */
export function listManual(readme) {
  const rows = readme.slice(readme.indexOf('\n## Manual')).matchAll(/^\| (.+) \| (.+) \|$/gm);
  const pages = [...rows].flatMap(([, first, second]) => {
    const [links, about] = first.includes('](docs/') ? [first, second] : [second, first];
    return [...links.matchAll(/\]\((docs\/(?:\w+\/)?([\w-]+)\.md)/g)].map(([, path, name]) => ({ path, name, about }));
  });
  return pages.filter(({ path }, index) => pages.findIndex((page) => page.path === path) === index);
}
