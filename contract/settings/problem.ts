/** An error or a warning about the settings. Its message names the cause and the fix, and never quotes a secret. */
export interface Problem {
  key?: string;
  line?: number;
  file?: string;
  message: string;
}

export interface Findings {
  errors: Problem[];
  warnings: Problem[];
}

/** One line, such as `setup.txt, line 7: PROFILE must be economy, balanced or quality.` */
export function formatProblem({ file, line, message }: Problem): string {
  const place = [file, line && `line ${line}`].filter(Boolean).join(', ');
  return place ? `${place}: ${message}` : message;
}
