import type { ExternalMemoryConfig } from '../../peripherals/on-chip/external-memory.ts';

const port = (letter: string): string[] => Array.from({ length: 8 }, (_, bit) => `P${letter}${bit}`);

/** The external memory's pins, which are the same on every chip that has the interface. */
export const EXTERNAL_MEMORY_PINS: Omit<ExternalMemoryConfig, 'XMCRA' | 'XMCRB'> = {
  AD: port('A'),
  A: port('C'),
  WR: 'PG0',
  RD: 'PG1',
  ALE: 'PG2',
};
