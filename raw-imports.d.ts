/** `import text from './file?raw'` embeds a real file in the bundle; see scripts/build.mjs. */
declare module '*?raw' {
  const text: string;
  export default text;
}

/** The pages of docs/ that the README lists as the manual; see scripts/bundle/plugins.mjs. */
declare module '*?manual' {
  const pages: { name: string; about: string; text: string }[];
  export default pages;
}
