import { InputError } from '../../support/errors.ts';

const closesComment = (rest: string): boolean => /\(\*|\*\)/.exec(rest)?.[0] === '*)';

/** Reads a litmus file piece by piece, and says where it is wrong. Comments read as spaces. */
export class Scanner {
  offset = 0;
  readonly text: string;

  constructor(
    private readonly file: string,
    original: string,
  ) {
    let depth = 0;
    let opened = 0;
    let inHeader = true;
    this.text = original.replace(/\(\*|\*\)|"[^"\n]*"|^[ \t]*\{|[^\n]/gm, (piece, at: number) => {
      if (piece === '(*' && depth++ === 0) opened = at;
      // As in herd, a comment that the header leaves open ends where the initial state begins.
      if (
        inHeader &&
        piece.trimStart() === '{' &&
        (depth === 0 || (original[at - 1] === '\n' && !closesComment(original.slice(at))))
      ) {
        inHeader = false;
        depth = 0;
      }
      const isComment = depth > 0;
      // Quotes hide a comment's opening, and not its end.
      if (isComment && piece.includes('*)')) depth--;
      return isComment ? ' '.repeat(piece.length) : piece;
    });
    if (depth > 0) throw this.error('this comment never ends; close it with *)', opened);
  }

  error(message: string, offset = this.offset): InputError {
    const before = this.text.slice(0, offset).split('\n');
    return new InputError(`${this.file}:${before.length}:${before[before.length - 1].length + 1}: ${message}`);
  }

  /** Moves to the next thing that is not a space, and returns its offset. */
  skipSpace(): number {
    while (/\s/.test(this.text[this.offset] ?? '')) this.offset++;
    return this.offset;
  }

  get atEnd(): boolean {
    return this.skipSpace() === this.text.length;
  }

  /** The pattern must be sticky. */
  peek(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.skipSpace();
    return pattern.exec(this.text);
  }

  accept(pattern: RegExp): RegExpExecArray | null {
    const match = this.peek(pattern);
    if (match) this.offset += match[0].length;
    return match;
  }

  expect(pattern: RegExp, wanted: string): RegExpExecArray {
    const match = this.accept(pattern);
    if (match) return match;
    const found = this.atEnd ? 'the end of the file' : JSON.stringify(this.peek(/\w{1,30}|\S/y)?.[0]);
    throw this.error(`expected ${wanted}, and found ${found}`);
  }
}
