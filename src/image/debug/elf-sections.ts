/** Sets an ELF file's debugging sections aside, unread. */
import type { Section } from 'elfy';
import type { DebugSection, DebugSections } from '../firmware.ts';

const SECTION_HEADER_SIZE = 40;
const SHF_COMPRESSED = 0x800;
const MAX_NAME_LENGTH = 24;
const USED = /^\.(z?)debug_(info|types|abbrev|line|str|line_str|str_offsets|addr|ranges|rnglists)$/;
const STAB_SIZE = 12;
/** The stab that gcc opens each file with. avr-libc's assembly has stabs too, but not this one. */
const N_OPT = 0x3c;

export function sectionName(section: Section, names: Section | undefined): string {
  const bytes = names?.data.subarray(section.name, section.name + MAX_NAME_LENGTH) ?? [];
  return String.fromCharCode(...bytes).split('\0')[0];
}

/**
 * Whether a section is only for debugging. The program does not need it, so damage to it is no reason to refuse the
 * file.
 */
export function isForDebugging(name: string): boolean {
  return /^\.(z?debug_|stab)/.test(name);
}

/** `headers` is the section table. The result is plain data, since it goes to worker threads. */
export function keepDebugSections(
  all: readonly Section[],
  names: Section | undefined,
  headers: Uint8Array,
): DebugSections {
  const sections: DebugSection[] = [];
  let hasStabs = false;
  let problem: string | undefined;
  let stabs: Uint8Array | undefined;
  for (const [i, section] of all.entries()) {
    if (section.flags.alloc || section.type === 'null' || section.type === 'nobits') continue;
    const given = sectionName(section, names);
    if (given === '.stab') stabs = section.data;
    const [, z, rest] = USED.exec(given) ?? [];
    const name = `.debug_${rest}`;
    if (!rest || sections.some((one) => one.name === name)) continue;
    if (section.data.length < section.size) problem ??= `${name} runs past the end of the file`;
    // elfy drops the flags that it does not know.
    const isCompressed = (headers[i * SECTION_HEADER_SIZE + 9] << 8) & SHF_COMPRESSED;
    sections.push({ name, bytes: new Uint8Array(section.data), packing: z ? 'gnu' : isCompressed ? 'elf' : undefined });
  }
  for (let at = 4; stabs && at < stabs.length && !hasStabs; at += STAB_SIZE) hasStabs = stabs[at] === N_OPT;
  return { sections, hasStabs, problem };
}
