/** `import text from './file?raw'` embeds a real file in the bundle; see scripts/build.mjs. */
declare module '*?raw' {
  const text: string;
  export default text;
}
