const MAX_TEXT_CHARS = 5_000_000;
const MAX_UNPACKED_BYTES = 300 * 2 ** 20;

/** What one file may still cost. Its readers stop once `cut` is set, and keep what they have. */
export class Allowance {
  chars = MAX_TEXT_CHARS;
  private bytes = MAX_UNPACKED_BYTES;
  /** The limit that was reached. */
  cut?: string;
  /** What else the model must know before it reads on. */
  readonly notes = new Set<string>();

  spendChars(count: number): void {
    this.chars -= count;
    if (this.chars < 0) this.cut ??= `${MAX_TEXT_CHARS / 1e6} million characters`;
  }

  spendBytes(count: number): void {
    this.bytes -= count;
    if (this.bytes < 0) this.cut ??= `${MAX_UNPACKED_BYTES / 2 ** 20} MB when unpacked`;
  }

  /** The notes come first, since the model may never ask for a long text's last part. */
  present(text: string): string {
    if (text.length > MAX_TEXT_CHARS) this.spendChars(text.length);
    const warning = this.cut ? [`Only the start is here: it is cut at the limit of ${this.cut}.`] : [];
    const notes = [...warning, ...this.notes].map((note) => `[${note}]\n`).join('');
    return notes + text.slice(0, MAX_TEXT_CHARS) + (this.cut ? '\n[Cut here.]' : '');
  }
}
