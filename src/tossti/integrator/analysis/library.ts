/** What is known of the functions in libgcc and avr-libc. Any other function outside the unit may do anything. */
import { HEAP } from './values.ts';

/** Registers `low` to `high`, as a mask. */
export const span = (low: number, high: number): number => (2 ** (high + 1) - 2 ** low) | 0;

export const CALL_CLOBBERED = 1 | span(18, 27) | span(30, 31);
export const CALL_SAVED = span(2, 17) | span(28, 29);
export const ARGUMENTS = span(8, 25);
export const RESULTS = span(18, 25);

/** The registers that a call reads, and those that it is sure to leave with no earlier value in them. */
export interface Signature {
  readonly reads: number;
  readonly kills: number;
}

export interface LibraryFunction extends Signature {
  /** A rough upper bound of the function's cycles. */
  readonly cycles: number;
  /** For each argument from the first: `r` or `w` for a pointer that is read or written through, `-` for any other. */
  readonly pointers?: string;
  /** State that the function reads and writes: a peripheral's register or a hidden variable. */
  readonly state?: string;
  /** Whether it may read and write through any pointer that has been kept in memory. */
  readonly anyPointer?: boolean;
  /** Whether it returns a new block of the heap. */
  readonly allocates?: boolean;
  readonly unknown?: boolean;
}

/**
 * One of libgcc's helpers. The compiler knows which registers they leave alone, and keeps values there, so only their
 * results are killed.
 */
const helper = (reads: number, kills: number, cycles: number): LibraryFunction => ({ reads, kills: kills | 1, cycles });
const ordinary = (reads: number, cycles: number): LibraryFunction => ({ reads, kills: CALL_CLOBBERED, cycles });

function withPointers(pointers: string, state?: string): LibraryFunction {
  return { ...ordinary(span(26 - 2 * pointers.length, 25), Number.POSITIVE_INFINITY), pointers, state };
}

const HELPER_INPUTS = span(18, 27) | span(30, 31);

const LIBRARY: readonly (readonly [RegExp, LibraryFunction])[] = [
  [/^__u?divmodqi4$/, helper(span(22, 22) | span(24, 24), span(24, 25), 100)],
  [/^__u?divmodhi4$/, helper(span(22, 25), span(22, 25), 250)],
  [/^__u?divmodsi4$/, helper(RESULTS, RESULTS, 750)],
  [/^__(u|us)?mulhisi3$/, helper(span(18, 19) | span(26, 27), span(22, 25), 45)],
  [/^__mul[uso]hisi3$/, helper(span(18, 21) | span(26, 27), span(22, 25), 55)],
  [/^__mulsi3$/, helper(RESULTS, span(22, 25), 80)],
  [/^__(add|sub|mul|div|cmp|eq|ne|lt|le|gt|ge|unord)sf[23]$/, ordinary(RESULTS, 550)],
  [/^__(fix(uns)?sf[sd]i|float(un)?[sd]isf)$/, ordinary(RESULTS, 150)],
  [/^__(u?(div|mod|cmp)|u?mul(si)?|add|sub|neg|ashl|ashr|lshr|rotl)di[23]$/, helper(span(10, 25), 0, 3000)],
  [/^__(add|cmp)di[23]_s8$/, helper(span(18, 26), 0, 30)],
  [/^__(u?divmodpsi4|mul(sq)?i?psi3|(bswap|clz|ctz|ffs|parity|popcount)[qhsd]i2)$/, helper(HELPER_INPUTS, 0, 500)],
  [
    /^(a?(sin|cos|tan)h?|atan2|sqrt|cbrt|hypot|exp|log(10)?|floor|ceil|l?round|trunc|fmod|fabs)f?$/,
    ordinary(RESULTS, 6000),
  ],
  [/^powf?$/, ordinary(RESULTS, 12_000)],
  [/^(l?abs|l?div|to(upper|lower)|is(alnum|alpha|digit|lower|print|space|upper|xdigit))$/, ordinary(RESULTS, 750)],
  [/^(memcpy|memmove|strncpy|strncat|strlcpy)$/, withPointers('wr-')],
  [/^(strcpy|strcat)$/, withPointers('wr')],
  [/^(memset|memcpy_P|strncpy_P)$/, withPointers('w--')],
  [/^(memcpy_PF|strncpy_PF)$/, withPointers('w---', 'RAMPZ')],
  [/^strcpy_PF$/, withPointers('w--', 'RAMPZ')],
  [/^strlen_PF$/, withPointers('--', 'RAMPZ')],
  [/^(__)?strlen_P$/, withPointers('-')],
  [/^(memcmp_P|strncmp_P)$/, withPointers('r--')],
  [/^strcmp_P$/, withPointers('r-')],
  [/^[mc]alloc$/, { ...ordinary(span(22, 25), Number.POSITIVE_INFINITY), state: HEAP, allocates: true }],
  [/^realloc$/, { ...withPointers('w-', HEAP), allocates: true }],
  [/^free$/, withPointers('w', HEAP)],
  [/^strcpy_P$/, withPointers('w-')],
  [/^(memcmp|strncmp)$/, withPointers('rr-')],
  [/^strcmp$/, withPointers('rr')],
  [/^(strlen|atoi|atol)$/, withPointers('r')],
  [/^(strnlen|strchr|strrchr)$/, withPointers('r-')],
  [/^memchr$/, withPointers('r--')],
  [/^(__)?(itoa|utoa)(_ncheck)?$/, withPointers('-w-')],
  [/^(__)?(ltoa|ultoa)(_ncheck)?$/, withPointers('--w-')],
  [/^dtostrf$/, withPointers('----w')],
  [/^s?rand(om)?$/, withPointers('--', "rand's seed")],
  [/^eeprom_read_block$/, withPointers('w--', 'EECR')],
  [/^eeprom_(write|update)_block$/, withPointers('r--', 'EECR')],
  [/^eeprom_(read|write|update)_(byte|d?word|float)$/, withPointers('---', 'EECR')],
  // All the arguments of a variadic function are on the stack.
  [/^sn?printf(_P)?$/, { ...ordinary(0, Number.POSITIVE_INFINITY), anyPointer: true }],
  [/^f?printf(_P)?$/, { ...ordinary(0, Number.POSITIVE_INFINITY), unknown: true }],
];

/** The rest of avr-libc, by family. None of it sets up a peripheral. */
const TOOLCHAIN =
  /^(__|(v?(f|s|sn)?(printf|scanf)|f?(put|get)(c|s|char)|(mem|str)(c?cpy|move|set|r?chr(nul)?|n?(case)?cmp|[nl]?(cpy|cat)|n?len|(case)?str|mem|tok(_r)?|sep|c?spn|pbrk|dup|lwr|upr|rev|tou?[ldf]))(_PF?)?$|((m|c|re)alloc|free|qsort|bsearch|abort|_?exit|(set|long)jmp|f(devopen|close|read|write|flush)|ungetc|atof|dtostre|rand(om)?_r|is(ascii|blank|cntrl|graph|punct|nan|inf)|(f(rexp|min|max|ma|dim)|ldexp|modf|lrint|square)[fl]?)$)/;

/** Whether a function that the unit does not define comes with the compiler. */
export const isToolchains = (name: string): boolean =>
  TOOLCHAIN.test(name) || LIBRARY.some(([pattern]) => pattern.test(name));

/** `special` is for a call that need not follow the ABI: one from inline assembly. */
export function libraryFunction(name: string, special: boolean): LibraryFunction {
  const known = LIBRARY.find(([pattern]) => pattern.test(name))?.[1];
  if (known) return known;
  const signature = special || name.startsWith('__') ? helper(ARGUMENTS | HELPER_INPUTS, 0, 0) : ordinary(ARGUMENTS, 0);
  return { ...signature, cycles: Number.POSITIVE_INFINITY, unknown: true };
}
