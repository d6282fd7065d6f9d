export { Fstop } from './fstop.ts';
export type { FstopProps, FstopSettings } from './props.ts';
