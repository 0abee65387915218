export const CHURCH_TYPES = ["ANGLICAN", "BAPTIST", "CATHOLIC", "INDEPENDENT", "METHODIST", "RCCG"] as const;

export type ChurchType = (typeof CHURCH_TYPES)[number];
