export interface LineCoverage {
  readonly line: number;
  /** How often the line's most executed instruction has run. The copies of an inlined function are added up. */
  readonly count: number;
}

export interface FunctionCoverage {
  /** The name as the linker knows it, so a C++ name is mangled. */
  readonly name: string;
  readonly line: number;
  /** How often the function has been entered, also where it is inlined. */
  readonly count: number;
}

/** One conditional branch or skip instruction. */
export interface BranchCoverage {
  readonly line: number;
  /** The branch's place among those of its line, by address, from 0. */
  readonly index: number;
  readonly taken: number;
  readonly notTaken: number;
}

/** The coverage of one source file. Each list is in the order of the lines. */
export interface FileCoverage {
  /** The file's path as the compiler saw it. */
  readonly file: string;
  readonly lines: readonly LineCoverage[];
  readonly functions: readonly FunctionCoverage[];
  readonly branches: readonly BranchCoverage[];
}

export interface CoverageShare {
  readonly covered: number;
  readonly total: number;
}

export interface CoverageTotals {
  readonly lines: CoverageShare;
  readonly functions: CoverageShare;
  /** Each branch or skip instruction counts twice: taken, and not taken. */
  readonly branches: CoverageShare;
}
