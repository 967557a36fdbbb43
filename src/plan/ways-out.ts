export const GROW = ['Let the table grow', '--schema-evolution widen'] as const;
export const RESCUE = ['Keep them aside', '--schema-evolution rescue'] as const;
export const IGNORE = ['Load what matches', '--column-mismatch-behavior ignore'] as const;
export const QUARANTINE_VALUES = ['Set those rows aside', '--on-bad-value quarantine'] as const;
export const QUARANTINE_ROWS = ['Set those records aside', '--on-bad-row quarantine'] as const;
export const RENAME = ['Say which is meant', '--rename OLD=NEW'] as const;
export const BY_NAME = ['Match by name', '--column-mapping name'] as const;
export const REPLACE = ['Replace the columns', '--overwrite-schema'] as const;
export const IGNORE_BY_NAME = [IGNORE[0], `${BY_NAME[1]} ${IGNORE[1]}`] as const;
export const DELETE_BY_HAND = [
  'If it corrects the earlier rows',
  'delete those yourself, then --on-changed-file append',
] as const;
