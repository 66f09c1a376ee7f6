const UNUSED = [
  // Debugging, tests and 32-bit programs.
  /^usr\/(lib\/debug|tests|lib32|libdata\/lint)(\/|$)/,
  /^(usr\/)?libexec\/ld-elf32\./,
  // The toolchain.
  /^usr\/(local\/)?include(\/|$)/,
  /^usr\/(lib\/clang|share\/mk)(\/|$)/,
  /^usr\/(local\/)?lib\/[^/]+\.[ao]$/,
  /^usr\/lib\/libprivate(clang|lldb|llvm)\./,
  /^usr\/bin\/(cc|CC|c\+\+|c\+\+filt|cpp|gcov|ld|ld\.lld|objdump|(clang|lldb|llvm-).*)$/,
  // Documentation.
  /^usr\/(local\/)?share\/(calendar|dict|doc|examples|games|info|man|openssl\/man|sendmail)(\/|$)/,
];

/** The live system only installs and rescues. The installed one gets the sets whole. */
export function isUsefulLive(path: string): boolean {
  return !UNUSED.some((pattern) => pattern.test(path));
}
